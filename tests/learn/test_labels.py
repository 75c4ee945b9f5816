import numpy as np
import pytest

from rv.annotations.mark import Mark
from rv.learn.labels import Labelling


def labels(*marks, descriptions=()):
    """Label the five windows of 3 s, which start at 0, 0.5, 1, 1.5 and 2 s."""
    return Labelling.of_marks([Mark(*m) for m in marks], descriptions).of_windows(3.2).tolist()


@pytest.mark.parametrize(
    ("onset", "duration", "expected"),
    [
        (0.9, 0.6, [1, 1, 1, 0, 0]),  # Exactly 0.1 s in the first; only touches the fourth.
        (0.91, 0.6, [-1, 1, 1, -1, 0]),
        (0.98, 0.1, [1, 1, 1, 0, 0]),  # A short mark counts however little of it is inside.
        (0.98, 0.11, [-1, 1, -1, 0, 0]),
        (0.95, 0.05, [1, 1, 0, 0, 0]),
        (1.0, 0.0, [0, 1, 1, 0, 0]),
        (-5.0, 50.0, [1, 1, 1, 1, 1]),
    ],
)
def test_the_papers_rule(onset, duration, expected):
    assert labels((onset, duration, "bad_artifact")) == expected


def test_overlapping_marks_count_once():
    assert labels((0.94, 0.5, "bad_eye"), (0.94, 0.5, "BAD_muscle"))[0] == -1


def test_events_and_splices_are_no_artifacts_unless_named():
    marks = (0, 1, "Blink"), (2.2, 0, "BAD boundary")
    assert labels(*marks) == [0] * 5
    assert labels(*marks, descriptions=["blink"]) == [1, 1, 0, 0, 0]


def test_drowsiness_drops_only_the_windows_inside_one_mark():
    assert labels((0.5, 1, "drowsiness"), (1.5, 1, "drowsiness")) == [0, -1, 0, -1, 0]


def test_a_window_with_absent_samples_is_not_used_unless_it_is_marked():
    assert labels((1.2, 0.01, "bad_missing")) == [0, -1, -1, 0, 0]
    assert labels((0, 1.5, "BAD_ACQ_SKIP"), (0, 0.5, "blink"), descriptions=["blink"]) == (
        [1, -1, -1, 0, 0]
    )


def test_the_case_of_a_label_does_not_matter():
    assert labels((0.5, 1, "Drowsiness")) == [0, -1, 0, 0, 0]
    assert Labelling.of_test_set([Mark(0, 1, "Clean")], 100).of_windows(1).tolist() == [0]


def test_a_test_set_leaves_unnamed_time_unscored():
    marks = [Mark(0, 0.5, "clean"), Mark(0.5, 0.7, "brain"), Mark(2.6, 0.3, "blink")]
    assert Labelling.of_test_set(marks, 100).of_windows(3).tolist() == [0, -1, -1, -1, 1]


def test_a_recording_under_a_second_has_no_window():
    assert np.size(Labelling(((0, 0.05),)).of_windows(0.9)) == 0
