import shutil
import time

import mne
import numpy as np
import pytest

import rv
from rv.errors import RVError
from tests.app.client import Client
from tests.commands import run
from tests.signals import make_raw


def n_marks(answer):
    return len(answer["state"]["marks"])


def spans(client):
    return sorted((row[0], round(row[0] + row[1], 3)) for row in client.state()["marks"].values())


def wait_for_notice(client):
    while not (notices := client.state()["notices"]):
        time.sleep(0.02)
    return notices[-1]["text"]


def test_recordings_of_one_name_keep_their_own_work(client, data_dir):
    client.put(1)
    (data_dir / "other").mkdir()
    make_raw(30, seed=1).save(data_dir / "other" / "rec_raw.fif")
    opened = client.open("data/other/rec_raw.fif")
    assert (n_marks(opened), opened["recording"]["offer"]) == (0, None)
    assert n_marks(client.open("data/rec_raw.fif")) == 1


def test_work_follows_a_moved_file_and_is_offered_to_a_copy(client, recording_path, data_dir):
    client.put(1)
    shutil.copy(recording_path, data_dir / "copy_raw.fif")
    copy = client.open("data/copy_raw.fif")
    assert n_marks(copy) == 0
    assert "identical file, rec_raw.fif, has 1 mark" in copy["recording"]["offer"]
    recording_path.rename(data_dir / "moved_raw.fif")
    assert n_marks(client.open("data/moved_raw.fif")) == 1


def test_touching_a_file_keeps_its_work_and_one_changed_sample_does_not(client, recording_path):
    client.put(1)
    recording_path.touch()
    assert n_marks(client.open()) == 1
    content = bytearray(recording_path.read_bytes())
    content[len(content) // 2] ^= 1
    recording_path.write_bytes(content)
    changed = client.open()
    assert n_marks(changed) == 0
    assert "changed on disk" in changed["recording"]["offer"]


def test_an_idle_recording_is_dropped_and_comes_back_whole(client, data_dir):
    client.put(1)
    key = client.key
    for seed in range(1, 6):
        make_raw(2, seed=seed).save(data_dir / f"{seed}_raw.fif")
        client.open(f"data/{seed}_raw.fif")
    assert client.json(f"/api/{key}/state")["kind"] == "gone"
    assert n_marks(client.open()) == 1


def test_the_last_good_channel_of_an_average_cannot_be_marked_bad(save_dir):
    raw = make_raw(5, names=["Fz", "Cz"])
    options = {"block": False, "model": None, "port": 0, "no_browser": True, "save_dir": save_dir}
    viewer = rv.run_viewer(raw, None, {"reference": "average"}, **options)
    try:
        client = Client(viewer.url)
        client.open()
        assert "no good EEG channel" in client.edit("setBad", bad=["Fz", "Cz"], good=[])["error"]
        assert viewer.raw.info["bads"] == []
    finally:
        viewer.close()


def test_a_quit_that_cannot_save_keeps_the_viewer_open(tmp_path, save_dir):
    (tmp_path / "blocked").touch()
    options = {"block": False, "model": None, "port": 0, "no_browser": True, "save_dir": save_dir}
    viewer = rv.run_viewer(make_raw(5), tmp_path / "blocked" / "x_raw.fif", **options)
    client = Client(viewer.url)
    client.open()
    client.put(1)
    assert "blocked" in client.json("/api/quit", {})["error"]
    (tmp_path / "blocked").unlink()
    viewer.close()
    assert "1.0,0.5,bad_artifact" in (tmp_path / "blocked" / "x_raw_annotations.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"raw": "file.edf"}, "takes an MNE Raw, not str"),
        ({"parameters_to_load": {"highpass": 1}}, "has no 'highpass'"),
        ({"parameters_to_load": {"low_pass": 500}}, "Nyquist"),
        ({"parameters_to_load": {"segment_size": "long"}}, "positive number"),
        ({"save_file_path": "x.txt"}, "must end in"),
        ({"model": "nothing"}, "no model"),
    ],
)
def test_bad_arguments_are_refused_before_serving(save_dir, arguments, message):
    with pytest.raises(RVError, match=message):
        rv.run_viewer(**{"raw": make_raw(2), "save_dir": save_dir, "block": False, **arguments})


def test_the_data_folder_is_never_a_target(data_dir, save_dir, capsys):
    with pytest.raises(RVError, match="never writes"):
        rv.run_viewer(
            make_raw(2), data_dir / "x.fif", data_dir=data_dir, save_dir=save_dir, block=False
        )
    printed = run(capsys, "view", "--data-dir", data_dir, "--save-dir", data_dir, status=1)
    assert "never writes" in printed.err


def test_rv_view_names_a_file_that_it_cannot_read(tmp_path, capsys):
    (tmp_path / "notes.edf").write_text("not EEG")
    printed = run(capsys, "view", tmp_path / "notes.edf", status=1)
    assert "notes.edf" in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_every_sample_format_opens_pages_and_saves(shared_data, serve, save_dir):
    formats = shared_data / "formats"
    rows = [
        line.split("\t")[0] for line in (formats / "manifest.tsv").read_text("utf-8").splitlines()
    ]
    for file in (row for row in rows[1:] if not row.startswith("annotations/")):
        server = serve(formats / file)
        client = Client(server.url)
        recording = client.open()["recording"]
        query = "stage=processed&montage=Referential&step=4&first=0&last=10"
        points = np.frombuffer(client.request(f"/api/{client.key}/signal?{query}").content, "<f4")
        assert len(points) == 20 * len(recording["channelNames"]), file
        client.put(0, 0.1)
        client.start_saving("saved")
        assert wait_for_notice(client).startswith("Saved saved.fif"), file
        server.workspace.finished.set()


def test_a_recording_that_is_a_folder_can_be_dropped(shared_data, client):
    for file in (shared_data / "formats/egi/example_3.mff").iterdir():
        path = f"/api/uploads/12345678/example.mff/{file.name}"
        assert client.json(path, file.read_bytes(), "PUT") == {}
    arrival = client.json("/api/uploads/12345678", {})
    assert arrival["problems"] == []
    assert client.open(arrival["recording"])["recording"]["name"] == "example.mff"


@pytest.mark.parametrize(("action", "expected"), [("put", [(8.5, 20)]), ("delete", [(10.5, 20)])])
def test_an_edit_spares_what_its_mark_absorbed_unseen(client, action, expected):
    client.put(10, 10)
    fields = {"markId": "x", "label": "bad_artifact", "duration": 2.5}
    client.edit("put", onset=8, **fields)
    client.edit(action, onset=8.5, seen=[8, 2.5], **fields)
    assert spans(client) == expected
    client.edit("undo")
    assert spans(client) == [(8, 20)]


def test_a_copy_does_not_take_the_journal_of_a_moved_file(client, recording_path, data_dir):
    client.put(1)
    recording_path.rename(data_dir / "moved_raw.fif")
    client.open("data/moved_raw.fif")
    shutil.copy(data_dir / "moved_raw.fif", data_dir / "copy_raw.fif")
    assert n_marks(client.open("data/copy_raw.fif")) == 0
    assert n_marks(client.open("data/moved_raw.fif")) == 1


def test_a_companion_file_opens_its_headers_work(serve, data_dir):
    make_raw(5).export(data_dir / "a.vhdr", verbose="error")
    client = Client(serve(data_dir / "a.eeg").url)
    client.open()
    client.put(1)
    assert n_marks(client.open("data/a.vhdr")) == 1


def test_earlier_marks_come_over_without_doubles_or_deleted_events(serve, data_dir):
    path, events = data_dir / "a_raw.fif", mne.Annotations([1.234, 3], [0, 1], ["kept", "deleted"])
    make_raw(10).set_annotations(events).save(path)
    client = Client(serve(path).url)
    client.open()
    client.edit("delete", markId="file-1")
    client.put(6)
    make_raw(10, seed=1).set_annotations(events).save(path, overwrite=True)
    client.open()
    client.json(f"/api/{client.key}/earlier-work", {"accept": True})
    assert sorted(row[2] for row in client.state()["marks"].values()) == ["bad_artifact", "kept"]


def test_saving_over_a_file_strands_no_edit_of_another_process(serve, save_dir):
    save_dir.mkdir()
    make_raw(10).save(save_dir / "a_raw.fif")
    saver, other = (Client(serve(save_dir / "a_raw.fif").url) for _ in range(2))
    for onset, client in enumerate((saver, other)):
        client.open()
        client.put(onset)
    saver.start_saving("a_raw")
    assert wait_for_notice(saver).startswith("Saved")
    assert other.put(5)["kind"] == "retry"
    assert saver.edit("undo")["message"] == "There is nothing to undo."
    assert n_marks(other.open()) == 2


def test_what_a_late_scan_finds_is_saved_and_is_no_edit(serve, data_dir, save_dir, monkeypatch):
    monkeypatch.setattr("rv.files.opening._VALUES_SCANNED_AT_ONCE", 0)
    raw = make_raw(10)
    raw[0, :] = np.nan
    raw[1, 128:256] = np.nan
    raw.save(data_dir / "gaps_raw.fif")
    client = Client(serve(data_dir / "gaps_raw.fif").url)
    assert n_marks(client.open()) == 0
    client.put(5)
    client.start_saving("scanned")
    while not wait_for_notice(client).startswith("Saved"):
        time.sleep(0.02)
    assert "1.0,1.0,bad_missing" in (save_dir / "scanned_annotations.csv").read_text()
    client.edit("undo")
    assert (spans(client), client.state()["bads"]) == ([(1, 2)], ["Fp1"])


def test_tracks_of_one_file_name_keep_their_own_marks(serve, recording_path, data_dir):
    server = serve(recording_path)
    client = Client(server.url)
    client.open()
    for onset, folder in enumerate(("one", "two")):
        (data_dir / folder).mkdir()
        (data_dir / folder / "p.csv").write_text(
            f"onset,duration,description\n{onset},0.5,a\n99,1,a"
        )
        server.workspace.session(client.key).add_track(f"data/{folder}/p.csv")
        client.edit("apply", track=client.state()["tracks"][-1]["id"], threshold=0.5)
    assert spans(client) == [(0, 0.5), (1, 1.5)]
