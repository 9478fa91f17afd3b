"""Plain mode: our own runner, for tests and docstrings that need no other."""
from ...bytecode import CodeCache
from ...launch import Json
from ...preset import Preset
from ...serve import Proceed, doctest_handlers, test_handlers


def run(preset: Preset, cache: CodeCache, proceed: Proceed) -> Json:
    preset.preload()
    facts = {**preset.facts(), "findings": {"framework": preset.name}}
    if preset.launch["kind"] == "doctest":
        from ...doctest import DoctestDriver

        proceed(lambda runtime: doctest_handlers(runtime, DoctestDriver(runtime)), facts, True)
    else:
        from .driver import PlainDriver

        proceed(lambda runtime: test_handlers(runtime, PlainDriver(runtime, cache)), facts, True)
    return {"faults": [], "summary": ""}
