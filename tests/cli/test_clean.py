import mne
import numpy as np
import pytest

from rv.cli.main import main
from rv.files.opening import open_recording
from rv.files.writing import write_recording
from tests.clean.blinking import blinking


def run(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["clean", *map(str, arguments)])
    return stopped.value.code


@pytest.fixture
def source(tmp_path):
    raw = blinking(30).raw().set_annotations(mne.Annotations([2.0], [1.5], ["bad_x"]))
    raw.save(tmp_path / "in_raw.fif")
    return tmp_path / "in_raw.fif"


@pytest.mark.parametrize("method", ["cnn", "regression", "ica"])
def test_it_writes_a_cleaned_copy_that_says_so(source, method):
    content, out = source.read_bytes(), source.with_name("out_raw.fif")
    assert run(source, out, "--method", method, "--reference", "fp2") == 0
    saved = mne.io.read_raw(out)
    assert blinking(30).error_left(saved.get_data(), slice(2, None)) < 0.4
    assert f"blinks removed (method {method}, blink channel Fp2)" in saved.info["description"]
    assert [(a["onset"], a["duration"]) for a in saved.annotations] == [(2.0, 1.5)]
    assert source.read_bytes() == content


def test_an_empty_channel_of_a_long_recording_is_saved_as_bad(tmp_path, monkeypatch):
    monkeypatch.setattr("rv.files.opening._VALUES_SCANNED_AT_ONCE", 0)
    raw = blinking(10).raw().apply_function(lambda values: values * np.nan, picks="Cz")
    raw.save(tmp_path / "in_raw.fif")
    assert run(tmp_path / "in_raw.fif", tmp_path / "out_raw.fif", "--method", "regression") == 0
    assert mne.io.read_raw(tmp_path / "out_raw.fif").info["bads"] == ["Cz"]


def test_the_source_is_never_the_output(source, capsys):
    content = source.read_bytes()
    source.with_name("link_raw.fif").hardlink_to(source)
    for out in source, source.with_name("link_raw.fif"):
        assert run(source, out, "--overwrite") == 1
        assert "would change the source" in capsys.readouterr().err
    assert source.read_bytes() == content


def test_nor_is_a_companion_of_the_source(source, capsys):
    header = source.with_name("a.vhdr")
    write_recording(open_recording(source).recording, [], header)
    renamed = header.rename(source.with_name("b.vhdr"))
    assert run(renamed, header, "--overwrite") == 1
    assert "would change the source" in capsys.readouterr().err


def test_an_existing_output_needs_overwrite(source):
    out = source.with_name("out.edf")
    out.write_text("mine")
    assert run(source, out) == 1
    assert out.read_text() == "mine"
    assert run(source, out, "--overwrite") == 0
    assert blinking(30).error_left(mne.io.read_raw(out).get_data()) < 0.3


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("out_raw.fif", ["--reference", "X9"], "cannot use 'X9' because it is missing"),
        ("out_raw.fif", ["--method", "pca"], "no blink removal method 'pca'"),
        ("out.csv", [], "no samples"),
    ],
)
def test_a_failure_is_one_message_and_no_file(source, capsys, name, options, cause):
    assert run(source, source.with_name(name), *options) == 1
    assert cause in capsys.readouterr().err
    assert list(source.parent.iterdir()) == [source]
