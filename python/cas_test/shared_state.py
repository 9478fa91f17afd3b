"""The settings of number libraries that one docstring could leave changed for the next."""
import sys
from collections.abc import Callable
from typing import Any

Restore = Callable[[], object]

_MPMATH_SETTINGS = ("prec", "rounding", "pretty", "pretty_dps", "trap_complex")
#: NumPy has no call that gives its defaults. These are from the documentation of `set_printoptions`.
_NUMPY_PRINTING = {
    "precision": 8, "threshold": 1000, "edgeitems": 3, "linewidth": 75, "suppress": False, "nanstr": "nan",
    "infstr": "inf", "sign": "-", "formatter": None, "floatmode": "maxprec", "legacy": False,
}
_NUMPY_ERRORS = {"all": "warn", "under": "ignore"}


def _mpmath(mpmath: Any, as_it_is: bool) -> Restore:
    settings = []
    for context in (mpmath.mp, mpmath.iv, mpmath.fp):
        model = context if as_it_is else type(context)()
        settings += [(context, key, getattr(model, key)) for key in _MPMATH_SETTINGS if hasattr(model, key)]

    def restore() -> None:
        for setting in settings:
            setattr(*setting)

    return restore


def _numpy(numpy: Any, as_it_is: bool) -> Restore:
    printing = numpy.get_printoptions() if as_it_is else _NUMPY_PRINTING
    errors = numpy.geterr() if as_it_is else _NUMPY_ERRORS
    return lambda: (numpy.set_printoptions(**printing), numpy.seterr(**errors))


def _decimal(decimal: Any, as_it_is: bool) -> Restore:
    context = (decimal.getcontext() if as_it_is else decimal.DefaultContext).copy()
    return lambda: decimal.setcontext(context.copy())


#: For each library, a name that shows it to be the real one, and how to save its settings.
_LIBRARIES = {"mpmath": ("mp", _mpmath), "numpy": ("seterr", _numpy), "decimal": ("setcontext", _decimal)}


class SharedState:
    def __init__(self) -> None:
        self._restores: dict[str, Restore] = {}

    def note(self, as_it_is: bool = True) -> None:
        """Settings that the project makes on import count. If an example imported a library, its own do."""
        for name, (sign, save) in _LIBRARIES.items():
            if name not in self._restores and hasattr(sys.modules.get(name), sign):
                self._restores[name] = save(sys.modules[name], as_it_is)

    def restore(self) -> None:
        self.note(as_it_is=False)
        for restore in self._restores.values():
            restore()
