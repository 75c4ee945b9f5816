import shutil

import mne
import numpy as np
import pytest

from rv.errors import RVError
from rv.files.opening import find_recordings, open_recording, recording_files
from tests.files.made_files import (
    NAMES,
    patch,
)
from tests.signals import make_raw


def split_fif(folder):
    raw = make_raw(600, 256, NAMES)
    return raw.save(folder / "long_raw.fif", split_size="2MB")[0], raw


def test_a_split_fif_is_one_recording_and_stays_in_its_folder(tmp_path):
    first, raw = split_fif(tmp_path)
    parts = recording_files(first)
    assert len(parts) > 2
    assert find_recordings(tmp_path) == [first]
    np.testing.assert_allclose(open_recording(first).recording.read(), raw.get_data(), atol=1e-11)
    (tmp_path / "uploads").mkdir()
    shutil.copy(parts[1], tmp_path / "g_raw-1.fif")
    upload = patch(first.rename(tmp_path / "uploads" / first.name), b"long_raw-1", b"../g_raw-1")
    with pytest.raises(RVError, match=r"needs the file g_raw-1\.fif"):
        open_recording(upload)


def test_fif_epochs_are_joined(tmp_path):
    epochs = mne.make_fixed_length_epochs(make_raw(6, 100, NAMES), 2, preload=True)
    epochs.save(tmp_path / "a-epo.fif")
    recording = open_recording(tmp_path / "a-epo.fif").recording
    assert (recording.n_samples, recording.boundaries) == (600, (200, 400))
