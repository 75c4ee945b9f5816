"""Finding a browser, for the benchmarks and the browser tests."""

import os
import shutil

from playwright.sync_api import Browser, Playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")


def launch_chromium(playwright: Playwright, *flags: str) -> Browser:
    """Use RV_CHROMIUM, a Chromium on PATH, or Playwright's own. With none, this raises."""
    path = os.environ.get("RV_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    return playwright.chromium.launch(executable_path=path, args=flags)
