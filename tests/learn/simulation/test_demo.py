import subprocess
import sys

import numpy as np
from numpy.testing import assert_array_equal

from rv.learn.simulation.demo import NOISY_CHANNEL, demo_recording
from rv.recording.electrodes import TEN_TWENTY


def test_the_demo_is_the_same_every_time_and_says_that_it_is_synthetic():
    (first, marks), (second, again) = demo_recording(), demo_recording()
    assert_array_equal(first.read(), second.read())
    assert marks == again
    assert "synthetic" in first.name
    assert (list(first.electrodes), first.duration) == (list(TEN_TWENTY), 180)


def test_marks_lie_on_what_stands_out():
    recording, marks = demo_recording()
    data = recording.read()
    noisy = recording.ch_names.index(NOISY_CHANNEL)
    assert np.median(np.abs(np.diff(data)), axis=1).argmax() == noisy
    size = np.abs(np.delete(data, noisy, axis=0)).max(axis=0)
    assert {mark.note for mark in marks} == {"eye", "muscle", "movement", "electrode"}
    for mark in marks:
        span = slice(recording.sample_at(mark.onset), recording.sample_at(mark.end))
        assert size[span].max() > 2.5 * np.median(size), mark


def test_the_demo_needs_no_torch():
    code = (
        "import sys, rv.learn.simulation.demo, rv.detect.model_input; print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
