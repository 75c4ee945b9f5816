"""How `rv predict` scales from 100 to 1,000 recordings: ``python -m benchmarks.batch [MODEL]``.

The recordings are short (19 channels, 10 s), so that each file's own cost shows.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np
import psutil

from rv.detect.registry import DEFAULT_MODEL
from rv.files.writing import write_recording
from rv.recording.electrodes import TEN_TWENTY
from rv.recording.recording import Recording

SIZES = (100, 1000)


def write_study(folder: Path, size: int) -> None:
    samples = np.random.default_rng(0).normal(0, 15e-6, (len(TEN_TWENTY), 1280))
    info = mne.create_info(list(TEN_TWENTY), 128.0, "eeg")
    write_recording(Recording.from_array("noise", info, samples), [], folder / "0.edf")
    for number in range(1, size):
        shutil.copyfile(folder / "0.edf", folder / f"{number}.edf")


def seconds_and_peak_mb(study: Path, out: Path, model: str) -> tuple[float, float]:
    """Run the command, sampling the memory of all its processes together."""
    command = [sys.executable, "-m", "rv", "predict", study, "--out", out, "--model", model]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"rv predict failed on {study}")
    return time.perf_counter() - start, peak / 1024**2


def main() -> None:
    model = sys.argv[1] if len(sys.argv) > 1 else DEFAULT_MODEL
    runs = []
    with tempfile.TemporaryDirectory() as name:
        for size in SIZES:
            study, out = Path(name, f"study{size}"), Path(name, f"out{size}")
            write_study(study, size)
            seconds, peak = seconds_and_peak_mb(study, out, model)
            again, _ = seconds_and_peak_mb(study, out, model)
            runs.append((seconds, peak))
            print(f"{size:5} recordings: {seconds:5.1f} s, {peak:4.0f} MB; all done: {again:.1f} s")
    (few_seconds, few_peak), (many_seconds, many_peak) = runs
    each = 1000 * (many_seconds - few_seconds) / (SIZES[1] - SIZES[0])
    print(
        f"{SIZES[1] // SIZES[0]} times the recordings: {many_seconds / few_seconds:.1f} times the "
        f"time ({each:.0f} ms for each further one), {many_peak / few_peak:.2f} times the memory"
    )


if __name__ == "__main__":
    main()
