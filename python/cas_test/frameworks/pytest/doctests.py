"""
Serves `cas-doctest` with pytest's own doctest items. Each runs through pytest's protocol and its
DocTestRunner, and waits before every example until the runner asks for it.
"""
import doctest
import linecache
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any, Optional
from unittest.mock import patch

from ...doctest import DoctestDriver
from ...launch import Json
from ...literals import Source, words_of
from ...outcomes import PASSED, bounded, exited, is_failure, thrown
from ...runtime import Runtime
from ...serve import Handler, doctest_handlers
from .findings import is_for_doctests
from .items import ItemRunner, Lent

_MAX_PRINTED = 1_000_000


class _Rejected(Exception):
    """Tells pytest that an example was wrong, for the sake of an xfail mark. The runner knows which."""


class _Paced(list[doctest.Example]):
    """A docstring's examples, which doctest's loop gets from `pace`."""

    pace: Iterator[doctest.Example]

    def __iter__(self) -> Iterator[doctest.Example]:
        return self.pace


def _place_of(test: doctest.DocTest, source: Optional[Source]) -> Json:
    text = test.docstring or ""
    if source is None:
        return {"text": text, "line": 1, "raw": True}
    line = (test.lineno or 0) + 1
    same = [each for each in source.literals if words_of(each.node.value) == words_of(text)]
    own = [each for each in same if each.path and test.name.endswith("." + ".".join(each.path))]
    if same:
        return source.place_of(min(own or same, key=lambda each: abs(each.node.lineno - line)).node)
    # Borrowed from another file, or put together on import: all of it is booked to the definition.
    return {"text": text, "line": line, "lines": [line] * (text.count("\n") + 1), "raw": False}


def _skip_of(test: doctest.DocTest) -> Json:
    """The runner opens no scope for examples that are all skipped, so pytest cannot say it."""
    is_off = all(example.options.get(doctest.SKIP) for example in test.examples)
    return {"skip": "every example has +SKIP"} if is_off else {}


class _Conversation:
    """One item's run, from the reply to `open-scope` until the runner closes the scope."""

    def __init__(self, runtime: Runtime, item: Any, answer_other: Callable[..., Json]) -> None:
        self._runtime = runtime
        self._item = item
        self._answer_other = answer_other
        #: The type of the command that awaits its reply.
        self.awaiting = "open-scope"
        self.has_rejected = False
        #: What the example that the runner asked for has done. None while another runs.
        self._evaluation: Optional[Json] = None
        self._error: Optional[BaseException] = None

    def patched(self) -> ExitStack:
        runner, stack = self._item.runner, ExitStack()
        for name in ("report_success", "report_failure", "report_unexpected_exception"):
            stack.enter_context(patch.object(runner, name, self._listener(name, getattr(runner, name))))
        stack.enter_context(patch.object(runner, "run", self._pacing(runner.run)))
        ours = doctest.FAIL_FAST | doctest.REPORT_ONLY_FIRST_FAILURE
        stack.enter_context(patch.object(runner, "optionflags", runner.optionflags & ~ours))
        return stack

    def _pacing(self, run: Callable[..., object]) -> Callable[..., object]:
        def paced_run(test: doctest.DocTest, *args: Any, **options: Any) -> object:
            examples = _Paced(test.examples)
            examples.pace = self._pace(test.examples)
            # The only way to the exception of an example that expected another.
            with patch("doctest._exception_traceback", self._note):
                with patch.multiple(test, examples=examples, name=test.name):
                    result = run(test, *args, **options)
            if self.has_rejected:
                raise _Rejected()
            return result

        return paced_run

    def _note(self, exc_info: Any) -> str:
        self._error = exc_info[1]
        return ""

    def _listener(self, name: str, original: Callable[..., None]) -> Callable[..., None]:
        def listen(out: Any, test: Any, example: Any, result: Any) -> None:
            # Pytest raises a skip from here. An example that the runner's parser missed is pytest's to judge.
            if self._evaluation is None or not isinstance(self._error, (Exception, SystemExit, type(None))):
                original(out, test, example, result)
            if self._evaluation is not None:
                printed = result if isinstance(result, str) else ""
                self._evaluation.update(printed=printed[:_MAX_PRINTED], accepted=name == "report_success")

        return listen

    def _reply(self, reply: Json) -> Json:
        """Sends it, and gives the next command."""
        self._runtime.channel.send(reply)
        command = self._runtime.channel.receive() or {"type": "close-scope"}
        self.awaiting = command["type"]
        return command

    def _pace(self, examples: list[doctest.Example]) -> Iterator[doctest.Example]:
        left = list(examples)
        command = self._reply({"type": "ready"})
        while command["type"] != "close-scope":
            asked = words_of(command["example"]["source"]) if command["type"] == "evaluate" else None
            place = next((at for at, each in enumerate(left) if words_of(each.source) == asked), None)
            if place is None:
                command = self._reply(self._answer_other(command, self._error))
                continue
            self._runtime.step(command["limitMs"])
            yield from left[:place]
            example, left = left[place], left[place + 1:]
            example.options.pop(doctest.FAIL_FAST, None)
            self._evaluation, self._error = {"printed": "", "accepted": False}, None
            self._name_after(example, command["example"]["line"], len(examples) - len(left) - 1)
            self._runtime.start_clocks()
            yield example
            command = self._reply(self._evaluated())
        self._runtime.step(self._runtime.settings["limitMs"])
        if not self.has_rejected:
            yield from left

    def _name_after(self, example: doctest.Example, line: int, number: int) -> None:
        """Doctest names an example's code after its test. stacks.ts turns this name into a place."""
        self._item.dtest.name = f"{self._item.path}:{line}"
        name, source = f"<doctest {self._item.dtest.name}[{number}]>", example.source
        linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)

    def _evaluated(self) -> Json:
        evaluation, error, self._evaluation = self._evaluation or {}, self._error, None
        self.has_rejected = self.has_rejected or not evaluation["accepted"]
        if error is not None:
            self._runtime.end_if_forked(error)
            evaluation["error"] = thrown(error)
        overrun = self._runtime.take_overrun()
        if overrun or isinstance(error, SystemExit) and not evaluation["accepted"]:
            return {"type": "aborted", "outcome": overrun or exited(error)}  # type: ignore[arg-type]
        return {"type": "evaluated", "evaluation": evaluation, "cpuMs": self._runtime.cpu_ms()}


class PytestDoctests(DoctestDriver):
    """A file that pytest takes no doctests from, and that a filter names, is left to the base class."""

    def __init__(self, runtime: Runtime, lent: Lent) -> None:
        super().__init__(runtime)
        self._runtime = runtime
        self._pytest = lent.session
        self._runner = ItemRunner(runtime, lent)
        self._hosted = set(lent.findings["files"])
        self._loaded = ""
        self._items: dict[str, Any] = {}
        self._handlers = doctest_handlers(runtime, self)

    def handlers(self) -> dict[str, Handler]:
        open_own = self._handlers["open-scope"]

        def open_scope(command: Json) -> Json:
            is_hosted = self._runtime.path_of(command["file"]) in self._hosted
            return self._run_item(command) if is_hosted else open_own(command)

        def finish(_: Json) -> Json:
            self._runner.end_session()
            return {"type": "done"}

        closing = {"close-scope": lambda _: {"type": "done"}}
        return {**closing, **self._handlers, "open-scope": open_scope, "finish": finish}

    def find(self, path: str) -> Json:
        if path not in self._hosted:
            return super().find(path)
        # Pytest resets nothing. We do between files, since which of them share a worker is chance.
        preset = self._runtime.preset
        if self._loaded:
            os.chdir(preset.project.root)
            preset.shared_state.restore()
        found = self._runner.collectors_of(Path(path), alone=False) or []
        problem = self._runner.collect(Path(path), [each for each in found if is_for_doctests(each)])
        preset.shared_state.note()
        if problem is not None:
            return problem
        self._loaded = self._path = path
        self._items = {item.name: item for item in self._pytest.items if hasattr(item, "dtest")}
        source = Source(path) if path.endswith(".py") and self._items else None
        docstrings = [
            {"name": name, **_place_of(item.dtest, source), **_skip_of(item.dtest)}
            for name, item in self._items.items()
        ]
        return {"type": "docstrings", "docstrings": docstrings, "hosted": True}

    def _answer_other(self, item: Any, command: Json, error: Optional[BaseException]) -> Json:
        self._namespace, self._last_error = item.dtest.globs, error
        with redirect_stdout(self._printed):
            return self._handlers[command["type"]](command)

    def _run_item(self, command: Json) -> Json:
        """Returns the reply to whichever command awaits one when pytest is done with the item."""
        if self._runtime.path_of(command["file"]) != self._loaded:
            # The file's first worker was lost.
            found = self._handlers["find-docstrings"](command)
            if found["type"] != "docstrings":
                return found
        names = list(self._items)
        name = command["name"] if len(names) > 1 else names[0]
        item, following = self._items[name], None if name == names[-1] else self._items[name].parent
        talk = _Conversation(self._runtime, item, partial(self._answer_other, item))
        # Doctest empties the globals after a run, and --fix runs a docstring again.
        with talk.patched(), patch.object(item.dtest, "globs", dict(item.dtest.globs)):
            outcome, can_go_on = self._runner.run(item, following, command["id"], None)
        if outcome.get("error", {}).get("name", "").endswith(_Rejected.__name__):
            outcome = PASSED
        if not is_failure(outcome):
            outcome = self._runtime.take_overrun() or outcome
        if outcome is PASSED and talk.awaiting == "close-scope":
            return {"type": "done"}
        if outcome["kind"] == "skipped" and talk.awaiting != "close-scope":
            return {"type": "load-skipped", "reason": bounded(outcome["reason"])}
        is_last = talk.awaiting == "evaluate" or not can_go_on
        return {"type": "aborted" if is_last else "load-failed", "outcome": outcome}


def item_handlers(lent: Lent, runtime: Runtime) -> dict[str, Handler]:
    return PytestDoctests(runtime, lent).handlers()
