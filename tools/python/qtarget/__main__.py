"""The `qtarget` command, with the `gymnasium` environment type."""

import ctypes
import os
import sys

from qtarget import _core


def main() -> int:
    # A plug-in's calls are served by the program that loads it, and Python hides a module's.
    ctypes.CDLL(_core.__file__, ctypes.RTLD_GLOBAL)
    return _core.run_command([b"qtarget", *map(os.fsencode, sys.argv[1:])])


if __name__ == "__main__":
    sys.exit(main())
