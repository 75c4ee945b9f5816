import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files.opening import open_recording
from rv.files.writing import write_recording
from rv.recording.cutting import without_spans
from rv.recording.history import applied_steps
from rv.recording.recording import Recording

INFO = mne.create_info(["Cz"], 10.0, "eeg")


def counting(boundaries=()):
    """Ten seconds in which each sample holds its own number."""
    return Recording.from_array("test.fif", INFO, np.arange(100.0)[None], boundaries)


spans = st.lists(st.tuples(st.integers(0, 99), st.integers(0, 20)), max_size=4)


@given(spans, spans, st.integers(0, 99), st.integers(1, 100))
def test_samples_and_marks_stay_together(holes, notes, start, length):
    marks = [Mark(a / 10, n / 10, "bad_x") for a, n in holes]
    marks += [Mark(a / 10, min(n + 1, 100 - a) / 10, str(i)) for i, (a, n) in enumerate(notes)]
    kept = [s for s in range(100) if not any(a <= s < a + n for a, n in holes)]
    cut, moved = without_spans(counting(), marks)
    assert cut.read(start, start + length)[0].tolist() == kept[start : start + length]
    assert list(cut.boundaries) == (np.flatnonzero(np.diff(kept) > 1) + 1).tolist()
    for index, (first, n) in enumerate(notes):
        under = [
            sample
            for mark in moved
            if mark.description == str(index)
            for sample in cut.read(cut.sample_at(mark.onset), cut.sample_at(mark.end))[0]
        ]
        assert under == [s for s in kept if first <= s <= first + n]


def test_a_join_is_marked_and_earlier_boundaries_move():
    marks = [
        Mark(0, 1, "bad_flat"),
        Mark(3, 2, "BAD_x", ("Cz",)),
        Mark(4, 0, "gone"),
        Mark(6.123, 0, "event", author="Ann", note="kept"),
        Mark(8, 0, "EDGE boundary"),
    ]
    cut, moved = without_spans(counting(boundaries=(40, 80)), marks)
    assert cut.boundaries == (20, 50)
    assert [(round(m.onset, 9), m.description, m.note) for m in moved] == [
        (2, "BAD boundary", "cut 3.000 to 5.000 s of the original"),
        (2, "EDGE boundary", "cut 3.000 to 5.000 s of the original"),
        (3.123, "event", "kept"),
        (5, "EDGE boundary", ""),
    ]
    assert applied_steps(cut.info) == ["cut 3.000 s marked bad"]


def test_the_joins_survive_a_save_and_cutting_again_changes_nothing(tmp_path):
    write_recording(*without_spans(counting(), [Mark(3, 2, "bad_x")]), tmp_path / "cut_raw.fif")
    opened = open_recording(tmp_path / "cut_raw.fif")
    assert (opened.recording.n_samples, opened.recording.boundaries) == (80, (30,))
    assert without_spans(opened.recording, opened.marks) == (opened.recording, opened.marks)


def test_cutting_everything_is_refused():
    with pytest.raises(RVError, match=r"All of test\.fif is marked bad"):
        without_spans(counting(), [Mark(0, 6, "bad_a"), Mark(5, 5, "bad_b")])
