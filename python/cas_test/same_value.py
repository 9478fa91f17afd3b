"""Whether a written result denotes the value that an example gave. In doubt, it does not."""
import ast
import operator
import sys
from collections.abc import Callable
from typing import Any, Optional

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: operator.pow, ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Invert: operator.invert,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
}
#: What SymPy prints as a call, although it is no class.
_PRINTED_FUNCTIONS = ("sqrt", "cbrt", "root", "Matrix")
_MAX_PARTS = 100_000


class _CannotTell(Exception):
    pass


def _sympy() -> Any:
    return sys.modules.get("sympy")


def _plain(value: Any) -> Any:
    """SymPy's containers as Python's, and the elements of its polynomial rings as expressions."""
    sympy = _sympy()
    if sympy is None:
        return value
    if isinstance(value, (sympy.polys.rings.PolyElement, sympy.polys.fields.FracElement)):
        return value.as_expr()
    for kind, container in ((sympy.Tuple, tuple), (sympy.FiniteSet, set), (sympy.Dict, dict)):
        if isinstance(value, kind):
            return container(value.items() if container is dict else value.args)
    return value


def _names_in(value: Any) -> dict[str, list[Any]]:
    """What each name in the printed value stands for. An example's own variables have no say."""
    sympy = _sympy()
    names: dict[str, list[Any]] = {}
    parts = [value]
    for _ in range(_MAX_PARTS if sympy else 0):
        if not parts:
            break
        part = _plain(parts.pop())
        if isinstance(part, (dict, list, tuple, set, frozenset, sympy.MatrixBase)):
            parts += part.items() if isinstance(part, dict) else list(part)
        elif isinstance(part, sympy.Basic):
            is_operation = part.is_Add or part.is_Mul or part.is_Pow
            text = "" if is_operation else str(part)
            name, meaning = (text, part) if text.isidentifier() else (type(part).__name__, part.func)
            if meaning not in names.setdefault(name, []):
                names[name].append(meaning)
            parts += () if meaning is part else part.args
    return names


class _Reader:
    """Builds a value from its printed form. Unlike `eval`, it calls only constructors."""

    def __init__(self, names: dict[str, list[Any]]) -> None:
        self._names = names
        self._text = ""

    def read(self, text: str) -> Any:
        self._text = text.strip()
        return self._build(ast.parse(self._text, mode="eval").body)

    def _build(self, node: Optional[ast.AST]) -> Any:
        build = self._build
        if isinstance(node, ast.Constant):
            return self._constant(node)
        if isinstance(node, ast.Name):
            return self._named(node.id)
        if isinstance(node, (ast.List, ast.Tuple, ast.Set)):
            kind = list if isinstance(node, ast.List) else tuple if isinstance(node, ast.Tuple) else set
            return self._whole(kind(map(build, node.elts)), node.elts)
        if isinstance(node, ast.Dict):
            return self._whole(dict(zip(map(build, node.keys), map(build, node.values))), node.keys)
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](build(node.operand))
        if isinstance(node, ast.BinOp):
            return self._binary(node)
        if isinstance(node, ast.Compare) and len(node.ops) == 1:
            return _OPERATORS[type(node.ops[0])](build(node.left), build(node.comparators[0]))
        if isinstance(node, ast.Subscript):
            return build(node.value)[build(node.slice)]
        if isinstance(node, ast.Call):
            return self._call(node)
        raise _CannotTell

    def _binary(self, node: ast.BinOp) -> Any:
        # A long sum leans left, deeper than Python recurses.
        chain = [node]
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        value = self._build(chain[-1].left)
        for link in reversed(chain):
            operands = (value, self._build(link.right))
            if any(isinstance(operand, (str, list, tuple, set)) for operand in operands):
                raise _CannotTell
            value = _OPERATORS[type(link.op)](*operands)
        return value

    def _call(self, node: ast.Call) -> Any:
        if isinstance(node.func, ast.Attribute) and node.func.attr in ("open", "Lopen", "Ropen"):
            callee = getattr(self._build(node.func.value), node.func.attr)
        else:
            callee = self._build(node.func)
        arguments = [self._build(each) for each in node.args]
        # SymPy would evaluate a string.
        if any(isinstance(each, ast.Constant) and isinstance(each.value, str)
               for argument in node.args for each in ast.walk(argument)):
            raise _CannotTell
        return callee(*arguments, **{str(each.arg): self._build(each.value) for each in node.keywords})

    @staticmethod
    def _whole(container: Any, written: list[Any]) -> Any:
        if len(container) != len(written):
            raise _CannotTell
        return container

    def _constant(self, node: ast.Constant) -> Any:
        sympy = _sympy()
        if node.value is Ellipsis:
            raise _CannotTell
        if not self._names or type(node.value) not in (int, float):
            return node.value
        if type(node.value) is int:
            return sympy.Integer(node.value)
        return sympy.Float(ast.get_source_segment(self._text, node))

    def _named(self, name: str) -> Any:
        meanings = self._names.get(name, [])
        if len(meanings) == 1:
            return meanings[0]
        sympy = _sympy()
        known = getattr(sympy, name, getattr(sympy.S, name, None)) if self._names and not meanings else None
        is_class = isinstance(known, type) and issubclass(known, sympy.Basic)
        if known is None or not (is_class or isinstance(known, sympy.Basic) or name in _PRINTED_FUNCTIONS):
            raise _CannotTell
        return known


def _is_zero(difference: Any) -> bool:
    sympy = _sympy()
    if difference == 0 or sympy.expand(difference) == 0:
        return True
    # Decimals are rounded as they are simplified. And a sample refutes sooner than `simplify` gives up.
    if difference.has(sympy.Float) or _differs_somewhere(difference):
        return False
    return bool(sympy.simplify(difference, doit=False) == 0)


def _differs_somewhere(difference: Any) -> bool:
    """Tries numbers that each symbol's assumptions allow."""
    sympy = _sympy()
    if difference.has(sympy.Integral, sympy.Sum, sympy.Product, sympy.Derivative):
        return False
    samples = [sympy.Rational(*pair) for pair in ((-37, 10), (13, 17), (5, 1), (-3, 1), (8, 1), (-2, 7))]
    for turn in range(3):
        point = {}
        for index, symbol in enumerate(sorted(difference.free_symbols, key=str)):
            allowed = [each for each in samples if not sympy.failing_assumptions(each, **symbol.assumptions0)]
            if not allowed or not symbol.is_Symbol:
                return False
            point[symbol] = allowed[(turn + index) % len(allowed)]
        value = difference.subs(point).evalf(30, chop=True)
        if value.is_number and value.is_finite and value.is_zero is False and abs(value) > 1e-15:
            return True
    return False


def _with_fractions(value: Any) -> Any:
    sympy = _sympy()
    return value.xreplace({each: sympy.Rational(str(each)) for each in value.atoms(sympy.Float)})


def _same_unordered(written: list[Any], actual: list[Any]) -> bool:
    left = list(actual)
    for item in written:
        partner = next((index for index, each in enumerate(left) if _same(item, each)), None)
        if partner is None:
            return False
        del left[partner]
    return not left


def _same_in_order(written: Any, actual: Any) -> bool:
    return len(written) == len(actual) and all(map(_same, written, actual))


def _same(written: Any, actual: Any) -> bool:
    sympy = _sympy()
    written, actual = _plain(written), _plain(actual)
    for kind in (list, tuple):
        if isinstance(actual, kind):
            return isinstance(written, kind) and _same_in_order(written, actual)
    if isinstance(actual, dict):
        return isinstance(written, dict) and _same_unordered(list(written.items()), list(actual.items()))
    if isinstance(actual, (set, frozenset)):
        return isinstance(written, set) and _same_unordered(list(written), list(actual))
    if sympy and isinstance(actual, sympy.MatrixBase):
        has_shape = isinstance(written, sympy.MatrixBase) and written.shape == actual.shape
        return has_shape and _same_in_order(list(written), list(actual))
    if not sympy or not isinstance(written, sympy.Basic):
        is_truth = sympy and isinstance(written, bool) and actual is sympy.sympify(written)
        return bool(is_truth or type(written) is type(actual) and written == actual)
    if type(actual) in (int, float):
        actual = sympy.sympify(actual)
    if not isinstance(actual, sympy.Basic):
        return False
    # SymPy's == compares a decimal with a fraction after rounding.
    if written.has(sympy.Float) != actual.has(sympy.Float):
        written, actual = _with_fractions(written), _with_fractions(actual)
    if written == actual:
        return True
    if written.args and written.func == actual.func and _same_in_order(written.args, actual.args):
        return True
    if isinstance(written, sympy.MatrixExpr) or isinstance(actual, sympy.MatrixExpr):
        return False
    return isinstance(written, sympy.Expr) and isinstance(actual, sympy.Expr) and _is_zero(written - actual)


def is_same_value(written: str, actual: Any, hook: Optional[Callable[[str, Any], object]]) -> bool:
    """`hook` is a set-up file's `same_value`. Anything but a boolean leaves the question to SymPy."""
    try:
        verdict = hook(written.strip(), actual) if hook else None
        if isinstance(verdict, bool):
            return verdict
        names = _names_in(actual)
        reader = _Reader(names)
        value = reader.read(written)
        # A decimal has more digits than it prints, and only those printed can have been written.
        return _same(value, actual) or "Float" in names and _same(value, reader.read(str(actual)))
    except Exception:
        return False
