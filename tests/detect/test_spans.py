import numpy as np
import pytest

from rv.annotations.mark import Mark
from rv.detect.protocol import Detection
from rv.detect.spans import causes_between, marks_above, unsure_marks
from rv.errors import RVError


def detection_of(values, sfreq=10, **fields):
    return Detection(np.array(values, np.float32), sfreq, **fields)


def test_spans_start_at_the_threshold_and_end_with_the_recording():
    marks = marks_above(detection_of([0.7, 0.69, np.nan, 1, 1], 2), 0.7, "m", duration=2.25)
    assert marks == [
        Mark(0, 0.5, "bad_artifact", (), "model:m"),
        Mark(1.5, 0.75, "bad_artifact", (), "model:m"),
    ]
    with pytest.raises(RVError, match="from 0 to 1"):
        marks_above(detection_of([0]), 1.5, "m", 1)


def test_the_likeliest_class_labels_a_span():
    detection = detection_of([[0.9, 0.1], [0.3, 0.7], [0.5, 0.5]], 1, classes=("W", "N1"))
    assert [mark[:3] for mark in marks_above(detection, 0.6, "m", 3)] == [(0, 1, "W"), (1, 1, "N1")]


def test_marks_carry_the_kind_and_the_channels():
    detection = detection_of(
        [0, 1, 0],
        1,
        channels=("Fp1", "O1"),
        kinds=("eye", "muscle"),
        kind_scores=np.array([[0, 255], [90, 20], [0, 0]], np.uint8),
        channel_scores=np.array([[0, 255], [200, 20], [0, 0]], np.uint8),
    )
    assert marks_above(detection, 0.5, "m", 3)[0][3:6] == ((), "model:m", "eye on Fp1")
    assert marks_above(detection, 0.5, "m", 3, on_channels=True)[0].channels == ("Fp1",)
    assert causes_between(detection, 0.5, 1, 3) == [(1, 2, "eye", ("Fp1",))]
    assert causes_between(detection, 0.5, 2.5, 3) == []


def test_the_flank_of_a_sure_artifact_is_not_a_doubt():
    values = [0, 0.5, 0.9, 0.5, 0, 0.4, 0, 0.9, *[0.6] * 8, 0]
    marks = unsure_marks(detection_of(values), 0.3, 0.7, 1.7)
    assert [mark.onset for mark in marks] == [0.5, 0.8]
