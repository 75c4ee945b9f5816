"""The real `rv` command, as a process of its own."""

import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def serving(*arguments, command=(sys.executable, "-m", "rv", "view"), cwd=None):
    """Yield the process and the address that it printed."""
    line = [*command, "--no-browser", *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), url
            yield process, url
        finally:
            process.kill()
