"""Waitress on a thread of its own."""

import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from rv.app.access import NO_FRAMES, Access
from rv.app.notebook import Notebook
from rv.app.page import build_page
from rv.app.routes import add_routes
from rv.app.serving import set_own_type, under_any_prefix
from rv.errors import RVError
from rv.workspace.options import Options
from rv.workspace.uploads import PIECE_BYTES
from rv.workspace.workspace import Workspace

DEFAULT_PORT = 8050

_PORTS_TRIED = 20
_THREADS = 6
_EVERY_INTERFACE = ("0.0.0.0", "::")
# Lets the answer to Quit reach the page.
_FAREWELL_SECONDS = 0.3


class Server:
    """Serves a workspace from the moment it is made until Quit or `close`."""

    def __init__(self, workspace: Workspace, notebook: Notebook | None = None) -> None:
        self.workspace = workspace
        options = workspace.options
        listener = _listen(options)
        port = listener.getsockname()[1]
        access = Access(options, port, [notebook.host] if notebook else [])
        page = build_page(workspace)
        add_routes(page.server, workspace)
        access.guard(page.server, page.csp_hashes(), notebook.framed_by if notebook else NO_FRAMES)
        page.server.after_request(set_own_type)
        self.flask = page.server
        host = socket.gethostname() if options.host in _EVERY_INTERFACE else options.host
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{port}/?token={access.token}"
        self.url_in_notebook = notebook.address(port, access.token) if notebook else None

        # A page that prefetches always has a short queue, which Waitress would warn of.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._channels: dict[int, Any] = {}
        self._waitress = create_server(
            under_any_prefix(page.server),
            map=self._channels,
            sockets=[listener],
            threads=_THREADS,
            # All stays in memory, so that no patient data gets into temporary files.
            max_request_body_size=2 * PIECE_BYTES,
            inbuf_overflow=2 * PIECE_BYTES,
            outbuf_overflow=64 * 2**20,
            asyncore_use_poll=True,
            ident="RV",
        )
        self._loop = threading.Thread(target=self._waitress.run, name="waitress", daemon=True)
        self._loop.start()
        self._closed = threading.Event()
        threading.Thread(target=self._stop_when_finished, daemon=True).start()

    def announce(self, open_browser: bool) -> None:
        print(self.url, flush=True)
        # Filters and the model need it. Its import takes a second, while the page is loading.
        threading.Thread(target=import_module, args=("scipy.signal",)).start()
        if open_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()

    def wait(self) -> None:
        """Block until Quit. Ctrl+C stops the server too, and is raised."""
        if sys.stderr.isatty():
            print("RV is running there. Quit in the page, or press Ctrl+C.", file=sys.stderr)
        try:
            # On Windows only a wait with a time limit can be interrupted.
            while not self._closed.wait(0.2):
                pass
        finally:
            self.close()

    def close(self) -> None:
        self.workspace.finished.set()
        self._closed.wait()

    def _stop_when_finished(self) -> None:
        self.workspace.finished.wait()
        try:
            self._loop.join(_FAREWELL_SECONDS)
            self.workspace.close()
            self._waitress.task_dispatcher.shutdown()
            with suppress(OSError):
                self._waitress.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
            self._loop.join(5)
        finally:
            self._closed.set()


def _listen(options: Options) -> socket.socket:
    if options.port is not None:
        with _explained(options.host, options.port):
            return _bind(options.host, options.port)
    # Unsaved edits wait in the browser under its address, so the same port is preferred.
    for port in range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TRIED):
        with suppress(OSError):
            return _bind(options.host, port)
    with _explained(options.host, 0):
        return _bind(options.host, 0)


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family)


@contextmanager
def _explained(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise RVError(
            f"RV cannot listen on {host}, port {port}: {cause}. Port 0 picks a free one."
        ) from error
