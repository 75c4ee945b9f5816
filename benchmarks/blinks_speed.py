"""Blink removal on 50 min of 16 channels: ``python -m benchmarks.blinks_speed DATA_DIR``."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mne
import numpy as np

from model.recipes import blink_material as material
from rv.clean.api import remove_blinks
from rv.clean.removal import METHODS, without_blinks
from rv.files.opening import from_raw

MINUTES, SFREQ, N_CHANNELS = 50, 512, 16


def long_recording(data_dir: Path) -> mne.io.BaseRaw:
    """Return one person's real EEG, blinks and all, repeated at the paper's rate."""
    raw = material.read_ten_twenty(data_dir, material.TEST_BLINKERS[0])
    raw = raw.pick(range(N_CHANNELS)).resample(SFREQ)
    data = raw.get_data().take(np.arange(MINUTES * 60 * SFREQ), axis=1, mode="wrap")
    return mne.io.RawArray(data, raw.info)


def whole_file_ica(raw: mne.io.BaseRaw) -> None:
    """ICA as the paper ran it, fitted on every sample."""
    filtered = raw.copy().filter(1, None, method="iir", iir_params={"order": 6, "ftype": "butter"})
    with warnings.catch_warnings(action="ignore"):
        ica = mne.preprocessing.ICA(15, random_state=0, max_iter=200).fit(filtered)
    ica.apply(raw.copy(), exclude=ica.find_bads_eog(filtered, ch_name="Fp1")[0])


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main(data_dir: Path) -> None:
    mne.set_log_level("ERROR")
    raw = long_recording(data_dir)
    recording = from_raw(raw).recording
    print("| method | rv.remove_blinks, s | rv clean, s | fit, s | a new 10-s window, ms |")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "long_raw.fif")
        raw.save(source)
        for method in METHODS:
            # Imports count only in the command's time.
            cleaned = without_blinks(recording, method)
            whole = seconds(partial(remove_blinks, raw, method))
            out = Path(folder, f"{method}_raw.fif")
            command = [sys.executable, "-m", "rv", "clean", source, out, "--method", method]
            process = seconds(partial(subprocess.run, command, check=True, capture_output=True))
            fit = seconds(partial(without_blinks, recording, method))
            starts = range(0, raw.n_times, 100 * SFREQ)
            window = np.median([seconds(partial(cleaned.read, s, s + 10 * SFREQ)) for s in starts])
            print(f"| {method} | {whole:.1f} | {process:.1f} | {fit:.2f} | {1000 * window:.1f} |")
    print(f"MNE's ICA fitted on the whole file: {seconds(partial(whole_file_ica, raw)):.1f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
