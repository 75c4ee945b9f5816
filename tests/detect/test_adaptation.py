import json
from dataclasses import replace
from itertools import islice

import mne
import numpy as np
import pytest

from rv import detect_artifacts
from rv.annotations.review import Example
from rv.detect.adaptation.kept import Adaptation
from rv.detect.adaptation.learner import Learner
from rv.detect.adaptation.questions import Questions
from rv.detect.registry import load_detector
from rv.errors import RVError
from tests.detect import made_network
from tests.detect.made_network import BLINKS, NAME, RHYTHMS, MadeNetwork, made_raw
from tests.signals import as_recording, make_raw

CLEAN_RHYTHMS = [Example(onset, onset + 1, False) for onset in RHYTHMS[:3]]


@pytest.fixture(autouse=True)
def network(monkeypatch):
    made_network.install(monkeypatch)


@pytest.fixture
def learner():
    return Learner(MadeNetwork().detect(as_recording(made_raw())))


def flagged(detection):
    return sorted({int(step) // 16 for step in np.flatnonzero(detection.probabilities >= 0.5)})


def test_a_script_corrects_the_rest_of_a_recording_by_examples():
    raw = made_raw().crop(2)
    assert len(detect_artifacts(raw, NAME).annotated.annotations) == 16
    examples = mne.Annotations([5, 15, 25, 31], 1, ["clean", "Clean", "clean", "spike"])
    found = detect_artifacts(raw, NAME, examples=examples)
    annotations = found.annotated.annotations
    assert annotations.onset.tolist() == list(BLINKS)
    assert {extras["author"] for extras in annotations.extras} == {"model:tfcnn (adapted)"}
    assert found.probabilities[75 * 128 : 76 * 128].max() < 0.5
    assert len(raw.annotations) == 0


def test_examples_that_cannot_teach_are_refused():
    raw = made_raw()
    for model, examples, cause in [
        (NAME, mne.Annotations([1], [1], ["blink"]), "labels are blink"),
        (NAME, mne.Annotations([500], [1], ["clean"]), "outside the recording"),
        (NAME, [(1, 1, "clean")], "must be mne.Annotations"),
        ("neonatal", mne.Annotations([1], [1], ["clean"]), "neonatal cannot learn"),
    ]:
        with pytest.raises(RVError, match=cause):
            detect_artifacts(raw, model, examples=examples)
    unchanged = detect_artifacts(raw, NAME, examples=mne.Annotations([], [], []))
    assert len(unchanged.annotated.annotations) == 16


def test_the_shipped_network_learns(monkeypatch):
    monkeypatch.undo()
    raw = make_raw(20)
    before = detect_artifacts(raw).probabilities
    examples = mne.Annotations([2, 8], 2, "bad_wobble")
    after = detect_artifacts(raw, examples=examples).probabilities
    assert after[2 * 128 : 4 * 128].max() > before[2 * 128 : 4 * 128].max()


def test_marks_alone_neither_clear_unjudged_artifacts_nor_flag_everything(learner):
    drawn = [Example(onset, onset + 1, True) for onset in (3, 10, 20, 30, 40, 50, 60)]
    assert flagged(learner.fit(drawn).apply(learner.detection)) == sorted(BLINKS + RHYTHMS)


def test_a_slip_is_outvoted_and_a_rules_answer_stays(learner):
    probabilities = learner.detection.probabilities.copy()
    probabilities[:16] = 1
    learner = Learner(replace(learner.detection, probabilities=probabilities))
    assert learner.fit([Example(0, 1, False)]) is None
    right = [Example(t, t + 1, t in BLINKS) for t in (*BLINKS[:3], *RHYTHMS[:4])]
    correction = learner.fit([*right, Example(33, 34, False)])
    assert flagged(correction.apply(learner.detection)) == [0, *BLINKS]


def test_questions_start_with_the_doubtful_and_spread(learner):
    questions = Questions(learner, learner.detection, [], [(0, 10)], 80)
    assert questions.count_unsure(0.3, 0.9) >= 7
    first = list(islice(questions.best_first(), 6))
    assert int(first[0].onset + 0.5) in RHYTHMS
    assert {question.duration for question in first} == {1}
    onsets = sorted(question.onset for question in first)
    assert onsets[0] >= 10
    assert np.diff(onsets).min() >= 3
    assert any(int(onset + 0.5) not in RHYTHMS for onset in onsets)
    preferred = next(questions.best_first(0.3, 0.9, [(67.2, 67.8)]))
    assert int(preferred.onset + 0.5) == 67
    assert not list(Questions(learner, learner.detection, [], [(0, 80)], 80).best_first())


def test_a_kept_adaptation_fits_only_its_own_weights(learner, tmp_path):
    path = tmp_path / "ward.adapted.json"
    adaptation = Adaptation(NAME, MadeNetwork.cache_key, learner.fit(CLEAN_RHYTHMS))
    path.write_bytes(adaptation.encode())
    detector = load_detector(path)
    assert detector.name == "ward (adapted)"
    assert flagged(detector.detect(as_recording(made_raw(40)))) == list(BLINKS[:4])

    stored = json.loads(adaptation.encode())
    (tmp_path / "code.py").write_text("raise SystemExit")
    for changes, cause in [
        ({"model_key": "made 0"}, "another version of tfcnn"),
        ({"rv_format": 99}, "newer RV"),
        ({"own": [1.0]}, "damaged"),
        ({"bias": float("nan")}, "damaged"),
        ({"model": "gone.pt"}, "needs the weights"),
        ({"model": "code.py"}, "not a weights file"),
        ({"model": "custom"}, "needs the weights"),
    ]:
        path.write_text(json.dumps(stored | changes))
        with pytest.raises(RVError, match=cause):
            load_detector(path)
    for content in (b"", b"[]", b"\x80\x04."):
        path.write_bytes(content)
        with pytest.raises(RVError, match="damaged"):
            load_detector(path)


def test_a_coarse_hidden_layer_teaches_the_same(learner):
    detection = learner.detection
    coarse = replace(detection, hidden=detection.hidden[::4], values_per_row=4)
    # The last row may stand for fewer steps than the others.
    coarse = replace(coarse, probabilities=coarse.probabilities[:-1], logits=coarse.logits[:-1])
    assert flagged(Learner(coarse).fit(CLEAN_RHYTHMS).apply(coarse)) == list(BLINKS)


def test_the_seconds_beside_a_peak_are_asked_about_too(learner):
    logits = (6 - abs(np.arange(80 * 16) - 640) / 16).astype(np.float32)
    slope = replace(learner.detection, logits=logits, probabilities=1 / (1 + np.exp(-logits)))
    first = next(Questions(Learner(slope), slope, [], [], 80).best_first())
    assert 3 < abs(first.onset + 0.5 - 40) < 10
