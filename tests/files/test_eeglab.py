import h5py
import numpy as np
import pytest

from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files.opening import open_recording
from tests.files.made_files import (
    MULTIPLEXED,
    NUMBERS,
    write_set,
)


def test_an_hdf5_set_cannot_link_to_other_files(tmp_path):
    (tmp_path / "secret").write_bytes(MULTIPLEXED)
    with h5py.File(tmp_path / "a.set", "w") as file:
        file.create_dataset("data", (500, 4), "<f4", external=[(tmp_path / "secret", 0, 8000)])
    with pytest.raises(RVError, match="links to other files"):
        open_recording(tmp_path / "a.set")


def test_eeglab_epochs_are_joined_with_boundaries(tmp_path):
    events = np.rec.fromarrays([["a", "b", "c"], [11.0, 21.0, 261.0]], names=["type", "latency"])
    epochs = NUMBERS.reshape(4, 2, 250).transpose(0, 2, 1)
    opened = open_recording(write_set(tmp_path / "a.set", epochs, pnts=250, trials=2, event=events))
    np.testing.assert_allclose(opened.recording.read(), NUMBERS * 1e-6)
    assert opened.recording.boundaries == (250,)
    assert [mark.onset for mark in opened.marks] == [0.1, 0.2, 2.5, 2.6]


def test_an_eeglab_boundary_is_a_point_between_two_samples(tmp_path):
    (tmp_path / "a.fdt").write_bytes(MULTIPLEXED)
    event = {"type": "boundary", "latency": 100.5, "duration": 300.0}
    opened = open_recording(write_set(tmp_path / "a.set", "old name.fdt", event=event))
    assert opened.recording.boundaries == (100,)
    assert opened.marks == [Mark(1, 0, "boundary", note="3 s cut out")]
