import numpy as np
import pytest

from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files.opening import open_recording, recording_files
from tests.files.made_files import (
    MULTIPLEXED,
    NAMES,
    NUMBERS,
    patch,
    write_brainvision,
)


def ascii_rows(rows):
    return "\n".join(" ".join(map(str, row)) for row in rows).replace(".", ",").encode()


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (MULTIPLEXED, {}),
        (NUMBERS.astype("<f4").tobytes(), {"DataOrientation": "VECTORIZED"}),
        (
            NUMBERS.T.astype(">i2").tobytes(),
            {"sections": "[Binary Infos]\nBinaryFormat=INT_16\nUseBigEndianOrder=YES"},
        ),
        (
            ascii_rows([name, *row] for name, row in zip(NAMES, NUMBERS, strict=True)),
            {
                "DataFormat": "ASCII",
                "DataOrientation": "VECTORIZED",
                "sections": "[ASCII Infos]\nDecimalSymbol=,\nSkipColumns=1",
            },
        ),
        (
            ascii_rows([NAMES, *NUMBERS.T]),
            {"DataFormat": "ASCII", "sections": "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1"},
        ),
    ],
    ids=["multiplexed", "vectorized", "big-endian", "ascii-vectorized", "ascii-multiplexed"],
)
def test_brainvision_layouts(tmp_path, content, settings):
    recording = open_recording(write_brainvision(tmp_path, content, **settings)).recording
    np.testing.assert_allclose(recording.read(17, 400), NUMBERS[:, 17:400] * 0.5e-6)


def test_brainvision_markers_and_duplicate_names(tmp_path):
    markers = [
        "New Segment,,1,1,0",
        r"Comment,a\1 ö,101,50,3",
        "New Segment,,251,1,0",
        "X,,999,1,0",
    ]
    opened = open_recording(
        write_brainvision(tmp_path, MULTIPLEXED, markers=markers, channels=("A", "A", "C3", "HEOG"))
    )
    assert opened.recording.ch_names == ["A-0", "A-1", "C3", "HEOG"]
    assert opened.marks == [Mark(1, 0.5, "Comment/a, ö", ("C3",)), Mark(2.5, 0, "New Segment/")]
    assert opened.recording.boundaries == (250,)
    assert "1 annotation(s)" in opened.warnings[0]


def test_a_renamed_triplet_opens_by_any_of_its_files(tmp_path):
    write_brainvision(tmp_path, MULTIPLEXED, markers=["Stimulus,S1,11,1,0"])
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("new"))
    for suffix in (".vhdr", ".eeg", ".vmrk"):
        assert len(open_recording(tmp_path / f"new{suffix}").marks) == 1
    assert set(recording_files(tmp_path / "new.vhdr")) == set(tmp_path.iterdir())
    (tmp_path / "new.eeg").unlink()
    with pytest.raises(RVError, match=r"needs the file rec\.eeg"):
        open_recording(tmp_path / "new.vhdr")
    (tmp_path / "lone.eeg").write_bytes(MULTIPLEXED)
    with pytest.raises(RVError, match=r"lone\.vhdr is not beside it"):
        open_recording(tmp_path / "lone.eeg")


def test_markers_that_share_a_number_are_all_read(tmp_path):
    path = write_brainvision(tmp_path, MULTIPLEXED, markers=["A,a,11,0,0", "B,b,21,0,0"])
    patch(tmp_path / "rec.vmrk", b"Mk2", b"Mk1")
    assert [mark.description for mark in open_recording(path).marks] == ["A/a", "B/b"]
