"""The commands of the wheel. They start the JavaScript that it carries, for this interpreter."""
import os
import re
import shutil
import signal
import subprocess
import sys
from typing import NoReturn

_USAGE_ERROR = 4
_GET_NODE = "get Node.js 20.19, 22.12 or later from https://nodejs.org or with your package manager"


def _refuse(command: str, problem: str) -> NoReturn:
    print(f"{command} runs on Node.js, and {problem}: {_GET_NODE}.", file=sys.stderr)
    sys.exit(_USAGE_ERROR)


def _find_node(command: str) -> str:
    node = shutil.which("node")
    if node is None:
        _refuse(command, "there is no `node` on the PATH")
    try:
        printed = subprocess.run([node, "--version"], capture_output=True, stdin=subprocess.DEVNULL).stdout
    except OSError as error:
        _refuse(command, f"{node} cannot be run ({error.strerror})")
    version = tuple(map(int, re.findall(rb"\d+", printed)[:2]))
    # The `engines` of package.json.
    if not ((20, 19) <= version < (21,) or version >= (22, 12)):
        _refuse(command, f"{node} is {printed.decode(errors='replace').strip() or 'not working'}")
    return node


def _launch(command: str) -> NoReturn:
    script = os.path.join(os.path.dirname(os.path.abspath(__file__)), "js", "bin", f"{command}.js")
    words = [_find_node(command), script, *sys.argv[1:]]
    environment = {**os.environ, "CAS_TEST_WHEEL_PYTHON": sys.executable}
    if sys.platform != "win32":
        os.execve(words[0], words, environment)
    # Windows has no real exec. Ctrl-C reaches the child too, and is its to interpret.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.run(words, env=environment).returncode)


def cas_test() -> NoReturn:
    _launch("cas-test")


def cas_doctest() -> NoReturn:
    _launch("cas-doctest")
