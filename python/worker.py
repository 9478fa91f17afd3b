"""Starts the Python side. Its one argument is a `Launch` in JSON."""
import os
import sys

if __name__ == "__main__":
    if sys.version_info[:2] < (3, 9):
        sys.exit("This is Python " + sys.version.split()[0] + ".")
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path.insert(0, here)
    from cas_test.start import start

    sys.path[:] = [folder for folder in sys.path if os.path.realpath(folder) != os.path.realpath(here)]
    start(sys.argv.pop())
