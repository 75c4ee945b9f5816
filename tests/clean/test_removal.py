import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mne
import numpy as np
import pytest

import rv
from rv.clean.removal import METHODS, without_blinks
from rv.progress import Cancelled
from rv.recording.history import applied_steps
from rv.recording.preprocessing import Preprocessing, preprocess
from rv.recording.recording import Recording
from tests.clean.blinking import SITES, blinking

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
def test_blinks_go_and_the_step_is_recorded(method):
    scene = blinking()
    cleaned = without_blinks(scene.recording(), method)
    assert scene.error_left(cleaned.read(), slice(1, None)) < 0.35
    assert applied_steps(cleaned.info) == [f"blinks removed (method {method}, blink channel Fp1)"]


def test_regression_is_the_papers_formula():
    scene = blinking(30)
    centred = scene.data - scene.data.mean(axis=1, keepdims=True)
    expected = scene.data - np.outer(centred @ centred[0] / (centred[0] @ centred[0]), centred[0])
    expected[0] = scene.data[0]
    cleaned = without_blinks(scene.recording(), "regression").read()
    np.testing.assert_allclose(cleaned, expected, atol=1e-12)


@every_method
def test_any_window_from_any_thread_equals_the_whole(method):
    recording = blinking(100).recording(boundaries=(1300, 1320))
    whole = without_blinks(recording, method).read()
    cleaned = without_blinks(recording, method)
    starts = [0, 500, 1290, 4090, 5400, 5416, 9500, 12799]
    windows = [(start, start + length) for start in starts for length in (1, 30, 5000)]
    with ThreadPoolExecutor(4) as threads:
        parts = threads.map(lambda window: cleaned.read(*window), windows)
    for (start, stop), part in zip(windows, parts, strict=True):
        np.testing.assert_allclose(part, whole[:, start:stop], rtol=0, atol=1e-15)


@every_method
def test_offsets_gaps_and_other_channels_are_kept(method):
    scene = blinking()
    offsets = np.linspace(-0.2, 0.2, len(SITES))[:, None]
    data = np.vstack([scene.data + offsets, scene.data[:2]])
    data[0, 700:760] = data[5, 3000:3400] = data[7] = np.nan
    info = mne.create_info([*SITES, "ECG", "STI"], 128.0, ["eeg"] * len(SITES) + ["ecg", "stim"])
    info["bads"] = ["F7"]
    cleaned = without_blinks(Recording.from_array("test.fif", info, data), method).read()
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(data))
    np.testing.assert_array_equal(cleaned[[2, -2, -1]], data[[2, -2, -1]])
    level = cleaned[: len(SITES)] - offsets
    assert scene.error_left(level, [1, 3, 4]) < 0.35
    assert np.abs(level[[1, 3, 4]].mean(axis=1)).max() < 20e-6


@every_method
def test_an_inverted_eog_channel_is_a_reference_and_stays(method):
    scene = blinking()
    data = np.vstack([scene.data, -2 * scene.data[0] + scene.clean[9]])
    info = mne.create_info([*SITES, "VEOG"], 128.0, ["eeg"] * len(SITES) + ["eog"])
    cleaned = without_blinks(Recording.from_array("x", info, data), method, "veog").read()
    np.testing.assert_array_equal(cleaned[-1], data[-1])
    assert scene.error_left(cleaned[:-1]) < 0.4


@every_method
def test_it_runs_between_the_filters_and_the_reference(method):
    scene = blinking()
    settings = Preprocessing(high_pass=0.5, low_pass=45, reference="average")
    truth, dirty = (
        preprocess(Recording.from_array("x", scene.info, data), settings).read()
        for data in (scene.clean, scene.data)
    )
    cleaned = preprocess(scene.recording(), settings, lambda r: without_blinks(r, method)).read()
    assert np.std((cleaned - truth)[1:]) < 0.45 * np.std((dirty - truth)[1:])


@every_method
def test_a_day_long_recording_is_only_sampled(method):
    scene = blinking(64, 64.0, ("Fp1", "Fp2", "Cz", "O1"))
    reads = []

    def read(start, stop):
        reads.append((start, stop))
        return scene.data.take(np.arange(start, stop), axis=1, mode="wrap")

    day = replace(scene.recording(), n_samples=24 * 3600 * 64, reader=read)
    done = []
    without_blinks(day, method, progress=done.append).read(3_000_000, 3_000_640)
    starts, stops = np.array(reads).T / 64
    assert (stops - starts).sum() < 900
    assert starts.max() > 20 * 3600
    assert done == sorted(done)
    assert done[-1] == 1


@every_method
def test_fitting_can_be_cancelled(method):
    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        without_blinks(blinking(20).recording(), method, progress=cancel)


def test_ica_copes_with_an_average_reference_and_refuses_one_channel():
    scene = blinking()
    scene = scene._replace(
        clean=scene.clean - scene.clean.mean(0), data=scene.data - scene.data.mean(0)
    )
    assert scene.error_left(without_blinks(scene.recording(), "ica").read()) < 0.35
    with pytest.raises(rv.RVError, match="at least two good EEG channels"):
        without_blinks(scene.recording().pick(["Fp1"]), "ica")


def test_an_unknown_method_is_refused():
    with pytest.raises(rv.RVError, match=r"'pca'\. Give one of cnn, regression, ica"):
        without_blinks(blinking(10).recording(), "pca")


def test_the_viewer_can_import_it_cheaply():
    code = (
        "import sys, rv.clean.removal; print({'torch', 'sklearn', 'scipy.signal'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_api_returns_a_new_raw_with_everything_else_kept():
    scene = blinking(30)
    raw = mne.io.RawArray(scene.data.copy(), scene.info.copy(), first_samp=500)
    raw.set_annotations(mne.Annotations([3.0], [1.0], ["bad_x"]))
    cleaned = rv.remove_blinks(raw)
    np.testing.assert_array_equal(raw.get_data(), scene.data)
    assert raw.info["description"] is None
    assert cleaned.preload
    assert (cleaned.first_samp, cleaned.annotations) == (500, raw.annotations)
    assert scene.error_left(cleaned.get_data()) < 0.3
    assert "blinks removed" in cleaned.info["description"]
    with pytest.raises(rv.RVError, match="Raw"):
        rv.remove_blinks(scene.data)
