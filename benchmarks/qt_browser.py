"""Page turns of mne-qt-browser, printed as JSON. It runs in an environment of its own."""

import json
import sys
import time

import mne
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

TURNS = 20


def main(path: str) -> None:
    mne.set_log_level("ERROR")
    mne.viz.set_browser_backend("qt")
    # Its best case: the file is in memory, and filtered before the clock starts.
    raw = mne.io.read_raw(path, preload=True).filter(0.5, 45, fir_window="blackman")
    raw.set_eeg_reference("average")
    figure = raw.plot(duration=10, n_channels=len(raw.ch_names), use_opengl=False, block=False)
    figure.resize(1600, 900)
    QTest.qWait(8000)
    times = []
    for _ in range(TURNS):
        before, start = figure.mne.t_start, time.perf_counter()
        QTest.keyClick(figure, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
        QApplication.processEvents()
        QApplication.processEvents()
        times.append(1000 * (time.perf_counter() - start))
        assert figure.mne.t_start == before + 10
        QTest.qWait(400)
    print(json.dumps(times))


if __name__ == "__main__":
    main(sys.argv[1])
