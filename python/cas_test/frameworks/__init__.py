"""Chooses who finds and runs a project's tests. No module outside this folder knows the choices."""
import sys
from collections.abc import Callable
from importlib.util import find_spec

from ..bytecode import CodeCache
from ..launch import Json, Launch
from ..preset import Preset
from ..project import Project
from ..serve import Proceed
from .pytest import signs
from .sympy import SympyPreset, is_sympy


def preset_for(launch: Launch, project: Project) -> Preset:
    return (SympyPreset if is_sympy(project) else Preset)(launch, project)


def _wants_pytest(preset: Preset) -> bool:
    launch, project = preset.launch, preset.project
    if launch["findings"] is not None:
        return bool(launch["findings"]["framework"] == "pytest")
    if launch["mode"] != "auto":
        return launch["mode"] == "pytest"
    if isinstance(preset, SympyPreset):
        # Releases that have their own runner ship a conftest.py as well.
        return launch["kind"] == "test" and signs.is_imported(project)
    if launch["kind"] == "doctest":
        return find_spec("pytest") is not None and signs.runs_doctests(project, launch["runnerArgs"])
    if signs.is_configured(project) or signs.is_imported(project) or launch["runnerArgs"]:
        return True
    return bool(find_spec("pytest")) and not (signs.has_own_marks(project) or signs.needs_unittest(project))


def run_framework(preset: Preset, cache: CodeCache, set_up: Callable[[], None], proceed: Proceed) -> Json:
    """Returns the `faults` and the `summary` that the framework has once the whole run has ended."""
    project = preset.project
    wants_pytest = _wants_pytest(preset)
    # As under `python -m pytest`, the root comes first, and an installed build before its sources in src/.
    # Our own search for docstrings reads those sources, and so must import them.
    reads_sources = preset.launch["kind"] == "doctest" and not wants_pytest
    for folder in reversed(project.import_path()):
        is_last = folder == str(project.root / "src") and not reads_sources
        sys.path.insert(len(sys.path) if is_last else 0, folder)
    set_up()
    if wants_pytest:
        from .pytest import run
    else:
        from .plain import run
    return run(preset, cache, proceed)
