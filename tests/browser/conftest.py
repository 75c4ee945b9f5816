import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from benchmarks.chromium import launch_chromium
from tests.browser.driver import Driver
from tests.signals import make_raw

# For each profile, Chromium builds an address bar and a spare process that no test uses.
UNUSED_FEATURES = (
    "AimEnabled,InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,"
    "WebUIOmniboxAimPopup,WebUIOmniboxPopup"
)
# The flag replaces Playwright's own, so the part of that which bears on these tests is repeated.
PLAYWRIGHTS_FEATURES = (
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,"
    "HttpsFirstBalancedModeAutoEnable,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,"
    "PaintHolding,PreconnectToSearch"
)


def scripted_model(raw, viewing_raw):
    """Sure of 2-3 s and 12-14 s; unsure of 5-6 s, 25-26 s and 41-42 s."""
    predictions = np.full(round(raw.n_times / raw.info["sfreq"] * 10), 0.05)
    for start, stop, value in [
        (2, 3, 0.95),
        (12, 14, 0.8),
        (5, 6, 0.6),
        (25, 26, 0.4),
        (41, 42, 0.35),
    ]:
        predictions[10 * start : 10 * stop] = value
    return predictions, raw.ch_names[:2], 10


@pytest.fixture(scope="package")
def chromium():
    with sync_playwright() as playwright:
        disabled = f"--disable-features={UNUSED_FEATURES},{PLAYWRIGHTS_FEATURES}"
        browser = launch_chromium(playwright, disabled)
        yield browser
        browser.close()


@pytest.fixture
def new_tab(chromium):
    """Opens tabs of one fresh browser profile. Their consoles must stay free of errors."""
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    drivers = []

    def open_tab():
        drivers.append(Driver(context.new_page()))
        return drivers[-1]

    yield open_tab
    errors = [error for driver in drivers for error in driver.errors]
    context.close()
    assert errors == []


@pytest.fixture
def view(serve, new_tab, data_dir):
    """Opens a generated recording (60 s of 19 channels, unless one is given) in a tab."""

    def open_raw(raw=None, **options):
        path = data_dir / "rec_raw.fif"
        (make_raw(60) if raw is None else raw).save(path, fmt="double")
        server = serve(path, **options)
        tab = new_tab().open(server.url)
        tab.server = server
        return tab

    return open_raw


@pytest.fixture
def tab(view):
    return view()


@pytest.fixture
def modelled(view):
    return view(model=scripted_model).model_done()
