import numpy as np
import pytest

from rv.detect.bad_channels import find_bad_channels
from rv.errors import RVError
from rv.files.opening import open_recording
from rv.recording.electrodes import TEN_TWENTY
from rv.recording.preprocessing import Preprocessing, filtered
from tests.signals import as_recording, make_raw


def test_noisy_flat_and_huge_channels_are_found_despite_offsets():
    raw = make_raw(40, names=[*TEN_TWENTY, "X1"])
    raw[3, :] = 15e-6 * np.random.default_rng(1).normal(size=raw.n_times)
    raw[5, :] = 0
    raw[8, :] = 50 * raw.get_data(8)
    found = find_bad_channels(as_recording(raw.apply_function(lambda x: x + 0.1)))
    assert found.reasons == {
        "F3": "unlike its neighbours (RANSAC)",
        "F4": "flat",
        "C3": "over 10 times the others",
    }
    assert found.notes == ["RANSAC left out, for lack of a position: X1."]


def test_few_channels_get_the_amplitude_tests_and_a_note():
    raw = make_raw(20, names=TEN_TWENTY[:8])
    raw[0, :] = 0
    found = find_bad_channels(as_recording(raw))
    assert list(found.reasons) == ["Fp1"]
    assert "needs 9 good channels" in found.notes[0]
    with pytest.raises(RVError, match="takes 4 s"):
        find_bad_channels(as_recording(make_raw(3)))


def test_a_real_bad_channel_is_found(shared_data):
    recording = open_recording(shared_data / "recordings/eegmmidb/S079R01.edf").recording
    found = find_bad_channels(filtered(recording, Preprocessing(1, 40)))
    assert "Fp1." in found.reasons
    assert len(found.reasons) < 10
