import numpy as np
import pytest

from rv.progress import Cancelled
from rv.recording.envelope import Pyramid, envelope, read_envelope
from tests.signals import as_recording, make_raw


@pytest.mark.parametrize("step", [2, 3, 13, 64, 999, 5000])
def test_each_bin_gives_its_extremes(step):
    data = np.random.default_rng(0).normal(size=(3, 1000)).astype(np.float32)
    pairs = envelope(data, step).reshape(3, -1, 2)
    bins = [data[:, start : start + step] for start in range(0, 1000, step)]
    np.testing.assert_array_equal(pairs.min(axis=2).T, [part.min(axis=1) for part in bins])
    np.testing.assert_array_equal(pairs.max(axis=2).T, [part.max(axis=1) for part in bins])


def test_a_ramp_stays_a_ramp_and_only_whole_gaps_show():
    assert envelope(np.array([[5.0, 4, 3, 2, 1, 0]]), 3).tolist() == [[5, 3, 2, 0]]
    points = envelope(np.array([[1, np.nan, np.nan, np.nan]]), 2)
    np.testing.assert_array_equal(points, [[1, 1, np.nan, np.nan]])


def test_the_pyramid_equals_reading_and_can_resume(monkeypatch):
    monkeypatch.setattr("rv.recording.recording.CHUNK_VALUES", 19 * 1000)
    recording = as_recording(make_raw(61))
    pyramid = Pyramid(recording)

    def stop(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        pyramid.build(stop)
    step = 3 * pyramid.bin
    assert [pyramid.read(step, 0, last)[1] for last in (5, 6)] == [True, False]
    pyramid.build()
    points, complete = pyramid.read(step, 2, 41)
    direct = read_envelope(recording, step, 2, 41)
    assert complete
    np.testing.assert_array_equal(*(np.sort(p.reshape(19, -1, 2)) for p in (points, direct)))
