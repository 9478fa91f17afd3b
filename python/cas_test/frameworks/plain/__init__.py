"""Plain mode: our own runner, for tests and docstrings that need no other."""
from ...bytecode import CodeCache
from ...launch import Json, Refusal
from ...preset import Preset
from ...serve import Proceed, doctest_handlers, test_handlers


def run(preset: Preset, cache: CodeCache, proceed: Proceed) -> Json:
    # Beside a package.json, they may be meant for a JavaScript runner.
    if preset.launch["runnerArgs"] and not (preset.project.root / "package.json").exists():
        raise Refusal(
            f"Plain mode has no runner to take {' '.join(preset.launch['runnerArgs'])}",
            "put our own flags before --, or pass --python-mode pytest",
        )
    preset.preload()
    facts = {**preset.facts(), "findings": {"framework": preset.name}}
    if preset.launch["kind"] == "doctest":
        from ...doctest import DoctestDriver

        proceed(lambda runtime: doctest_handlers(runtime, DoctestDriver(runtime)), facts)
    else:
        from .driver import PlainDriver

        proceed(lambda runtime: test_handlers(runtime, PlainDriver(runtime, cache)), facts)
    return {"faults": [], "summary": ""}
