import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rv.detect.tfcnn.detector import KINDS, load
from rv.detect.tfcnn.flat import FlatFinder
from rv.recording import recording as recording_module
from tests.signals import as_recording, make_raw


def recording_with(value, rows, samples):
    raw = make_raw()
    data = raw.get_data()
    data[rows, samples] = value
    return as_recording(mne.io.RawArray(data, raw.info))


def find(recording):
    return FlatFinder(recording, recording.ch_names).flat(0, 480)


@pytest.mark.parametrize("value", [0.0, 0.2, np.nan, np.inf])
def test_a_stuck_or_missing_stretch_is_flagged_on_its_channel(value):
    detection = load().detect(recording_with(value, 3, slice(1280, 1536)))
    assert_array_equal(
        np.flatnonzero(detection.kind_scores[:, KINDS.index("flat")]), range(160, 192)
    )
    assert (detection.kind_scores[160:192].argmax(axis=1) == KINDS.index("flat")).all()
    assert (detection.probabilities[160:192] == 1).all()
    assert (detection.channel_scores[detection.rows(160, 192), 3] == 255).all()


def test_a_brief_plateau_is_not_flat_but_one_missing_sample_is():
    assert not find(recording_with(0, 3, slice(1280, 1320))).any()
    assert_array_equal(np.argwhere(find(recording_with(np.nan, 3, 1281))), [[160, 3]])


def test_a_channel_that_is_always_flat_is_named_instead():
    recording = recording_with(0, 9, slice(None))
    assert not find(recording).any()
    assert (
        "Flat throughout, and not counted as an artifact: Cz"
        in load().detect(recording).warnings[0]
    )
    assert not load().detect(recording.with_bads(["Cz"])).warnings


def test_a_dead_channel_is_left_out_even_of_a_short_recording():
    data = make_raw(10.0).get_data()
    data[10] = 0
    recording = as_recording(mne.io.RawArray(data, make_raw(1.0).info))
    without = load().detect(recording.with_bads(["C4"]))
    assert_allclose(load().detect(recording).logits, without.logits, atol=1e-4)


def test_a_recording_of_nothing_is_flat_throughout():
    assert find(recording_with(0, slice(None), slice(None))).all()


def test_bad_channels_are_not_watched():
    assert not find(recording_with(0, 9, slice(1280, 1536)).with_bads(["Cz"])).any()


def test_pieces_join(monkeypatch):
    recording = recording_with(0, 3, slice(1280, 1536))
    whole = find(recording)
    monkeypatch.setattr(recording_module, "CHUNK_VALUES", 1000)
    assert_array_equal(find(recording), whole)
