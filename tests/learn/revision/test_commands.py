import csv
import json
import shutil

import mne
import pytest

from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files.tables.annotation_tables import read_annotation_table, write_annotation_table
from rv.learn.reporter import Reporter
from rv.learn.revision import Revision
from rv.learn.sources import read_versions
from tests.learn.studies import refusal, rv, write_amplitude_model, write_study, write_subject
from tests.signals import make_raw

#: The burst at 9 s is not marked, and the mark at 17 s is on nothing.
DISPUTED = [8.0, 8.5, 9.0, 9.5, 10.0, 16.0, 16.5, 17.0, 17.5, 18.0]


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "study", 2, marked=(3, 14, 17, 20))


@pytest.fixture
def revision(study, tmp_path):
    rv("revise", study, "--out", tmp_path / "revision", "--model", write_amplitude_model(tmp_path))
    return Revision.open(tmp_path / "revision")


def answer_truly(revision, *raters):
    for rater in raters:
        for item in revision.items:
            revision.answer(rater, item.id, "artifact" if 8 < item.onset < 10 else "clean")


def printed_json(capsys, *arguments):
    capsys.readouterr()
    rv(*arguments, "--json")
    return json.loads(capsys.readouterr().out)


def test_the_loop_from_selection_to_comparison(study, revision, tmp_path, capsys):
    originals = {path: path.read_bytes() for path in study.rglob("*.*")}
    assert [item.onset for item in revision.items] == DISPUTED * 2
    answer_truly(revision, "=anna", "ben")
    revision.answer("ben", 20, "drowsiness")
    assert "has not been merged" in refusal(capsys, "train", revision.folder, "--out", tmp_path)

    found = printed_json(capsys, "agree", revision.folder, "--merge")
    assert found["table"][:2] == [[6, 0, 0, 0], [0, 13, 0, 1]]
    assert found["kappa"] == pytest.approx((19 / 20 - 218 / 400) / (1 - 218 / 400))
    changes = {"clean to artifact": 6, "artifact to clean": 6, "clean to ignored": 1}
    assert found["merged"]["changes"] == changes
    merged = revision.folder / "merged"
    marks = read_annotation_table(merged / "sub-0" / "sub-0_raw_annotations.csv")
    assert [mark[:2] for mark in marks] == [(3, 1), (9, 1), (14, 1), (20, 1)]
    marks = read_annotation_table(merged / "sub-1" / "sub-1_raw_annotations.csv")
    assert [mark.author for mark in marks if mark.description == "drowsiness"] == ["ben"]
    last = list(csv.reader((merged / "changes.csv").read_text("utf-8").splitlines()))[-1]
    assert last[0] == "sub-1/sub-1_raw.fif"
    assert last[3:] == ["'=anna", "clean", "ben", "drowsiness", "drop", "clean", "ignored"]

    rv("train", revision.folder, "--out", tmp_path, "--epochs", 1)
    rv("evaluate", revision.folder, "--out", tmp_path, "--epochs", 1, "--folds", 2)
    results = json.loads((tmp_path / "evaluation.json").read_text())["results"]
    assert {
        (r["scorer"], r["labels"], r["overall"]["clean_windows"])
        for r in results
        if "train" in r["scorer"]
    } == {
        (f"trained on {trained} labels", *scored)
        for trained in ("original", "revised")
        for scored in (("original", 70), ("revised", 69))
    }
    untuned = [r["labels"] for r in results if r["scorer"] == "tfcnn, untuned"]
    assert untuned == ["original", "revised"]
    assert originals == {path: path.read_bytes() for path in study.rglob("*.*")}


def test_stored_predictions_select_the_same_windows(study, revision, tmp_path, capsys):
    command = "revise", study, "--out", tmp_path / "second", "--predictions", tmp_path / "out"
    assert "no predictions for sub-0" in refusal(capsys, *command)
    rv(
        "predict",
        study,
        "--out",
        tmp_path / "out",
        "--model",
        tmp_path / "amplitude.py",
        "--jobs",
        1,
    )
    rv(*command)
    assert Revision.open(tmp_path / "second").items == revision.items


def test_revising_again_resumes(study, revision, tmp_path, capsys, monkeypatch):
    revision.answer("anna", 1, "clean")
    rv("revise", study, "--out", revision.folder)
    assert "anna has judged 1" in capsys.readouterr().out
    served = []
    monkeypatch.setattr("rv.app.api.serve_revision", lambda *a, **k: served.extend(a))
    rv("revise", revision.folder, "--rater", " anna", "--port", 0, "--allow-host", "eeg.lab")
    folder, rater, options = served
    assert (folder, rater) == (revision.folder, "anna")
    assert (options.port, options.allowed_hosts) == (0, ("eeg.lab",))
    other = write_subject(tmp_path / "other" / "a_raw.fif", 5)
    assert "another --out" in refusal(capsys, "revise", other, "--out", revision.folder)
    assert "folder of its own" in refusal(capsys, "revise", study, "--out", study)


def test_another_recording_does_not_resume_its_neighbours_revision(tmp_path, capsys):
    first, second = (write_subject(tmp_path / f"{n}_raw.fif", n, marked=()) for n in (1, 2))
    out = "--out", tmp_path / "revision"
    rv("revise", first, *out, "--model", write_amplitude_model(tmp_path))
    rv("revise", first, *out)
    assert "does not hold" in refusal(capsys, "revise", second, *out)
    assert "Leave out --out" in refusal(capsys, "revise", out[1], "--out", tmp_path / "other")


def test_a_merge_that_is_out_of_date_is_noticed_in_a_copy_too(study, revision, tmp_path):
    def caveats(folder):
        read_versions(folder, (), reporter := Reporter())
        return reporter.caveats

    answer_truly(revision, "anna", "ben")
    rv("agree", revision.folder, "--merge")
    revision.answer("cas", 1, "uncertain")
    assert caveats(revision.folder) == []
    revision.answer("ben", 1, "uncertain")
    copy = shutil.copytree(revision.folder, tmp_path / "copy", copy_function=shutil.copyfile)
    (caveat,) = caveats(copy)
    assert "Answers given since" in caveat

    rv("agree", copy, "--merge", "--rater", "ben", "--rater", "anna")
    table = study / "sub-0" / "sub-0_raw_annotations.csv"
    write_annotation_table([*read_annotation_table(table), Mark(0, 1, "bad_eye")], table)
    (caveat,) = caveats(copy)
    assert "marks or the merged tables have changed" in caveat
    (copy / "merged" / "changes.csv").write_text('a\n"' + "x" * 200_000)
    with pytest.raises(RVError, match="is damaged"):
        caveats(copy)


def test_agreement_takes_exactly_two_raters(revision, capsys):
    answer_truly(revision, "anna")
    assert "has those of anna" in refusal(capsys, "agree", revision.folder)
    answer_truly(revision, "ben", "cas")
    assert "Choose two" in refusal(capsys, "agree", revision.folder)
    chosen = "agree", revision.folder, "--rater", "cas", "--rater"
    assert "named twice" in refusal(capsys, *chosen, "Cas")
    assert printed_json(capsys, *chosen, "anna")["kappa"] == 1


def test_any_two_annotation_files_are_compared(tmp_path, capsys):
    first, second, annotated = tmp_path / "a.csv", tmp_path / "b.csv", tmp_path / "c_raw.fif"
    write_annotation_table([Mark(1, 2, "bad_eye")], first)
    write_annotation_table([Mark(2, 1, "bad_muscle"), Mark(0, 4, "task")], second)
    make_raw(10).set_annotations(mne.Annotations(2, 1, "bad")).save(annotated)
    assert printed_json(capsys, "agree", first, second)["table"] == [[3, 2], [0, 4]]
    mne.Annotations(2, 1, "bad").save(alone := tmp_path / "d-annot.fif")
    for others in (
        [second, "--recording", annotated],
        [alone, "--recording", annotated],
        [annotated],
    ):
        assert printed_json(capsys, "agree", first, *others)["table"] == [[3, 2], [0, 14]]
    write_annotation_table([Mark(2000, 1000, "bad_eye")], second)
    rv("agree", first, second, "--recording", annotated)
    assert "b.csv lie outside" in capsys.readouterr().err
    rv("agree", first, annotated)
    assert "Cohen's kappa: 0.689" in capsys.readouterr().out
