"""The command, as `atmscal` and as `python -m atmscal`."""

import sys

from . import _native


def main() -> int:
    return _native.command(["atmscal", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
