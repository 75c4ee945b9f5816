"""Time and memory of the neonatal detector on 17 h: ``python -m benchmarks.neonatal_streaming``."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np

HOURS, SFREQ = 17, 250
CHANNELS = ("Fp1", "Fp2", "C3", "C4", "T3", "T4", "O1", "O2", "Cz")

_MNE = """
import mne, sys
mne.io.read_raw(sys.argv[1], preload=True, verbose="error").filter(0.5, 40, verbose="error")
"""
_RV = """
import sys
from rv.cli.main import main
main(["predict", sys.argv[1], "--out", sys.argv[2], "--model", "neonatal"])
"""
# Linux only. The usual ru_maxrss would start from the size of this process, which made the file.
_REPORT_PEAK = """
import atexit, pathlib
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: print(status.read_text().split("VmHWM:")[1].split()[0]))
"""


def write_file(path: Path) -> None:
    """Write noise with a movement every minute and a dropout every ten."""
    rng = np.random.default_rng(0)
    signals = []
    for name in CHANNELS:
        minutes = np.convolve(rng.normal(size=600 * SFREQ), np.full(8, 4.0), "same").reshape(10, -1)
        minutes[:, : 2 * SFREQ] += 300 * np.sin(np.linspace(0, 6 * np.pi, 2 * SFREQ))
        minutes[5, 30 * SFREQ : 40 * SFREQ] = 0
        data = np.tile(minutes.ravel(), 6 * HOURS)
        signals.append(edfio.EdfSignal(data, SFREQ, label=name, physical_dimension="uV"))
    edfio.Edf(signals).write(path)


def run(code: str, *arguments: Path) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of a new process."""
    started = time.perf_counter()
    command = [sys.executable, "-c", _REPORT_PEAK + code, *map(str, arguments)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return time.perf_counter() - started, int(output.split()[-1]) * 1024 / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "neonate.edf")
        write_file(path)
        baseline, ours = run(_MNE, path), run(_RV, path, Path(folder, "out"))
    for name, (seconds, megabytes) in ("MNE read and filter", baseline), ("rv predict", ours):
        print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"ratio of times: {ours[0] / baseline[0]:.2f} (target: at most 3, and under 500 MB)")


if __name__ == "__main__":
    main()
