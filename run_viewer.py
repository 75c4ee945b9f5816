"""`from run_viewer import run_viewer` in a script; run as a script, this is `rv view`."""

import sys

from rv import run_viewer

__all__ = ["run_viewer"]

if __name__ == "__main__":
    from rv.cli.main import main

    main(["view", *sys.argv[1:]])
