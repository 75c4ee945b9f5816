"""Opening, paging through and saving long recordings: ``python -m benchmarks.files [HOURS]``.

Needs about 5 GB of temporary space for the default 24 hours, and Linux.
"""

import multiprocessing
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import edfio
import mne
import numpy as np

from rv.annotations.mark import Mark
from rv.files.opening import open_recording, recording_files
from rv.files.writing import write_recording
from rv.recording.recording import Recording

SHORT_SECONDS = 300


def noise_recording(seconds: int, n_channels: int = 32, sfreq: int = 256) -> Recording:
    pattern = np.random.default_rng(0).normal(0, 20e-6, (n_channels, 10 * sfreq))

    def read(start: int, stop: int) -> np.ndarray:
        return pattern.take(np.arange(start, stop) % pattern.shape[1], axis=1)

    return Recording("noise", mne.create_info(n_channels, sfreq, "eeg"), seconds * sfreq, read)


def write_plain_edf(path: Path, seconds: int) -> None:
    """Repeat the one record of a file that has no annotation signal."""
    signals = [
        edfio.EdfSignal(row * 1e6, 256, label=f"E{number}", physical_dimension="uV")
        for number, row in enumerate(noise_recording(1).read())
    ]
    content = edfio.Edf(signals).to_bytes()
    header, record = content[: 256 * 33], content[256 * 33 :]
    with path.open("wb") as file:
        file.write(header[:236] + b"%-8d" % seconds + header[244:])
        file.writelines(record for _ in range(seconds))


def write_edf_plus(path: Path, seconds: int) -> None:
    marks = [Mark(float(onset), 1.0, "event") for onset in range(0, seconds, 60)]
    write_recording(noise_recording(seconds), marks, path)


def median_ms(work: Callable[[], object], repeats: int = 9) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def first_page(path: Path) -> None:
    open_recording(path).recording.read(0, 2560)


def page_through(path: Path) -> None:
    recording = open_recording(path).recording
    for start in range(0, recording.n_samples, 2560):
        recording.read(start, start + 2560)


def save_as(path: Path, suffix: str) -> None:
    opened, target = open_recording(path), path.with_name(f"saved{suffix}")
    write_recording(opened.recording, opened.marks, target)
    for file in recording_files(target):
        file.unlink()


def seconds_and_peak_mb(work: Callable[[], object]) -> tuple[float, float]:
    """Measure in a new process, whose peak is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work).result()


def _measured(work: Callable[[], object]) -> tuple[float, float]:
    seconds = median_ms(work, 1) / 1000
    # Unlike getrusage, this does not start from the parent's peak.
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak) / 1024


def report_opening(folder: Path, seconds: int) -> None:
    print(f"Opening and the first 10 s, 32 channels at 256 Hz: {seconds / 3600:g} h against 5 min")
    short, long = folder / "short.edf", folder / "long.edf"
    for kind, write in (("EDF", write_plain_edf), ("EDF+", write_edf_plus)):
        write(short, SHORT_SECONDS)
        write(long, seconds)
        long_ms, short_ms = (median_ms(partial(first_page, path)) for path in (long, short))
        mne_ms = median_ms(partial(mne.io.read_raw_edf, long), 1)
        print(f"  {kind:5}{long_ms:6.1f} ms against {short_ms:.1f} ms; MNE takes {mne_ms:.0f} ms")


def report_memory(folder: Path) -> None:
    print("Time and peak memory on the long EDF+, against the peak on 5 min")
    works: dict[str, Callable[[Path], None]] = {"page through": page_through}
    works |= {f"save {s}": partial(save_as, suffix=s) for s in (".fif", ".edf", ".set", ".vhdr")}
    for name, work in works.items():
        seconds, peak = seconds_and_peak_mb(partial(work, folder / "long.edf"))
        _, short_peak = seconds_and_peak_mb(partial(work, folder / "short.edf"))
        print(f"  {name:13}{seconds:5.1f} s {peak:5.0f} MB against {short_peak:.0f} MB")


def report_windows(folder: Path) -> None:
    print("A window of 20 s, 64 channels at 2048 Hz")
    start, stop = 15 * 2048 + 100, 35 * 2048 + 100
    for suffix in (".edf", ".bdf", ".fif", ".set", ".vhdr"):
        path = folder / f"dense{suffix}"
        write_recording(noise_recording(60, 64, 2048), [], path)
        ours = median_ms(partial(open_recording(path).recording.read, start, stop), 21)
        theirs = median_ms(partial(mne.io.read_raw(path).get_data, start=start, stop=stop), 21)
        print(f"  {suffix:6}{ours:5.1f} ms; MNE takes {theirs:.1f} ms")


def main() -> None:
    mne.set_log_level("ERROR")
    hours = float(sys.argv[1]) if len(sys.argv) > 1 else 24
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        report_opening(folder, round(hours * 3600))
        report_memory(folder)
        report_windows(folder)


if __name__ == "__main__":
    main()
