"""Start-up, memory, and paging beside the model: ``python -m benchmarks.long_recordings``.

Needs Linux, and about 5 GB of temporary space.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.chromium import launch_chromium
from benchmarks.viewer import (
    preprocess,
    probed_page,
    report,
    started,
    turn_pages,
    until,
    until_quiet,
    view_command,
    write_eeg,
)

DAY = 24 * 3600
ROUNDS = 3
MEMORY_LIMITS_MB = {"none": 500, "tfcnn": 1000}


def first_page(browser: Browser, path: Path) -> tuple[float, float]:
    """Return the seconds from starting `rv view FILE` to the painted page, and to predictions."""
    with probed_page(browser) as page:
        start = time.time()
        with started(*view_command(path, "tfcnn")) as (_, url):
            page.goto(url, wait_until="commit")
            until(page, "probes.firstPage && probes.firstPredictions")
            origin, painted, predicted = page.evaluate(
                "[performance.timeOrigin, probes.firstPage, probes.firstPredictions]"
            )
    return (origin + painted) / 1000 - start, (origin + max(painted, predicted)) / 1000 - start


def least_start_up(browser: Browser) -> float:
    """Return the seconds to import MNE and Dash, plus those to load an empty graph."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import mne.io, dash"], check=True)
    importing = time.perf_counter() - start
    with started("-m", "benchmarks.empty_dash") as (_, url), probed_page(browser) as page:
        page.goto(url, wait_until="commit")
        page.wait_for_function("document.querySelector('.main-svg')")
        return importing + float(page.evaluate("probes.presented()")) / 1000


def start_up(browser: Browser, short: Path, long: Path) -> None:
    rounds = [
        (least_start_up(browser), *first_page(browser, short), *first_page(browser, long))
        for _ in range(ROUNDS)
    ]
    least, minutes, predicted, day, day_predicted = map(median, zip(*rounds, strict=True))
    report("rv view to first page", f"{minutes:.2f} s, baseline {least:.2f} s", minutes / least, 2)
    report("First page of 24 h", f"{day:.2f} s, of 5 min {minutes:.2f} s", day / minutes, 1.5)
    report("rv view to predictions", f"{predicted:.2f} s", predicted / minutes, 1.6)
    report("  of 24 h", f"{day_predicted:.2f} s", day_predicted / day, 1.6)


def paging_beside_the_model(page: Page) -> None:
    page.keyboard.press("Home")
    until_quiet(page)
    idle = median(turn_pages(page, 20, 0.3))
    # Another bad channel means a result that is not in the cache.
    for key in ("ArrowDown", "b", "Shift+R"):
        page.keyboard.press(key)
    until(page, "rv.work.state.jobs.some(job => job.name === 'model' && job.fraction > 0)")
    busy = median(turn_pages(page, 20, 0.3))
    assert page.evaluate("rv.work.state.jobs.length"), "the model ended before the page turns did"
    report("Page turn while the model runs", f"{busy:.0f} ms, idle {idle:.0f} ms", busy / idle, 2)


def answer_questions(page: Page) -> None:
    page.keyboard.press("Shift+U")
    bar = page.locator("#mode-bar")
    bar.get_by_text("learns from each answer").wait_for(timeout=60_000)
    for count, key in enumerate("arrar", 1):
        page.keyboard.press(key)
        bar.get_by_text(f"its last {count} answer").wait_for(timeout=60_000)
    page.keyboard.press("Escape")
    until_quiet(page)


def peak_so_far(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def peak_megabytes(browser: Browser, path: Path, model: str, then_rerun: bool = False) -> float:
    """Filter, page, view the whole recording, let the model finish, and save."""
    with started(*view_command(path, model)) as (process, url), probed_page(browser) as page:
        page.goto(url)
        preprocess(page)
        turn_pages(page, 40, 0.15)
        page.keyboard.press("f")
        until(page, "rv.view.pageSeconds > 1000 && rv.view.rowsOnScreen !== 32")
        until_quiet(page)
        page.locator("#menu").get_by_role("button", name="File", exact=True).click()
        page.get_by_role("tab", name="Save", exact=True).click()
        page.get_by_role("button", name="Save files").click()
        page.get_by_text("Saved: click to download").wait_for()
        peak = peak_so_far(process.pid)
        for saved in path.parent.glob("saved-*/*.fif"):
            saved.unlink()
        if then_rerun:
            for key in ("Escape", "t", "Shift+T"):
                page.keyboard.press(key)
            paging_beside_the_model(page)
            until_quiet(page)
            answer_questions(page)
            taught, limit = peak_so_far(process.pid), MEMORY_LIMITS_MB[model]
            report("Memory after a rerun and learning", f"{taught:.0f} MB", taught / limit, 1)
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder, browser = Path(scratch), launch_chromium(playwright)
        short, tenth, day = (
            write_eeg(folder / f"{seconds}.edf", seconds, 32, 256)
            for seconds in (300, DAY // 10, DAY)
        )
        start_up(browser, short, day)
        for model, limit in MEMORY_LIMITS_MB.items():
            small = peak_megabytes(browser, tenth, model)
            large = peak_megabytes(browser, day, model, then_rerun=model != "none")
            report(f"Memory, 24 h, model {model}", f"{large:.0f} MB of {limit}", large / limit, 1)
            report("  against 2.4 h", f"{small:.0f} MB", large / small, 1.3)


if __name__ == "__main__":
    main()
