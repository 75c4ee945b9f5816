import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from rv.detect import model_input as module
from rv.detect.model_input import model_channels, model_input, ten_twenty_input
from rv.errors import RVError
from rv.recording.electrodes import TEN_TWENTY
from tests.signals import as_recording, make_raw

EXTRA = ("FC1", "FC2", "CP1", "CP2", "AF3", "AF4", "PO3", "PO4")


def test_input_equals_mne_filter_and_average_reference():
    raw = make_raw(sfreq=256.0, names=TEN_TWENTY + EXTRA)
    expected = raw.copy().pick(list(TEN_TWENTY)).filter(0.5, 45).set_eeg_reference().get_data()
    prepared = model_input(as_recording(raw))
    assert prepared.ch_names == list(TEN_TWENTY)
    assert_allclose(prepared.read(1000, 3000), expected[:, 1000:3000], atol=1e-12)


def test_paper_input_takes_the_average_of_the_whole_cap():
    raw = make_raw(names=TEN_TWENTY + EXTRA)
    order = TEN_TWENTY[::-1]
    expected = raw.copy().filter(0.5, 45).set_eeg_reference().get_data(list(order))
    assert_allclose(ten_twenty_input(as_recording(raw), order).read(), expected, atol=1e-12)


def test_few_channels_keep_their_reference():
    raw = make_raw(names=("Fp1", "Fp2", "AF3", "AF4", "Fz"))
    expected = raw.copy().filter(0.5, 45).get_data()
    assert_allclose(model_input(as_recording(raw)).read(), expected, atol=1e-12)


def test_bad_and_missing_channels_are_interpolated():
    raw = make_raw()
    expected = model_input(as_recording(raw)).read()
    raw.apply_function(lambda signal: 1000 * signal, "C3")
    repaired = model_input(as_recording(raw).with_bads(["C3"])).read()
    completed = ten_twenty_input(as_recording(raw.drop_channels("C3"))).read()
    assert np.std(repaired - expected) < 0.1 * expected.std()
    assert np.std(completed - expected) < 0.1 * expected.std()


def test_other_electrodes_stand_in_for_missing_sites():
    assert model_channels(as_recording(make_raw(names=EXTRA))) == list(EXTRA)
    names = (*TEN_TWENTY[1:], *EXTRA)
    assert model_channels(as_recording(make_raw(names=names))) == [*TEN_TWENTY[1:], "AF3"]


@pytest.mark.parametrize("sfreq", [32.0, 90.0, 100.0, 173.61])
@pytest.mark.parametrize("seconds", [0.1, 2.0, 20.0])
def test_offsets_leave_no_trace_at_any_rate_or_length(sfreq, seconds):
    raw = make_raw(seconds, sfreq)
    offsets = np.linspace(-0.25, 0.25, 19)[:, None]
    shifted = mne.io.RawArray(raw.get_data() + offsets, raw.info)
    boundaries = [raw.n_times // 10 + 1]
    assert_allclose(
        model_input(as_recording(shifted, boundaries)).read(),
        model_input(as_recording(raw, boundaries)).read(),
        atol=1e-9,
    )


def test_missing_samples_do_not_spread_and_pieces_join(monkeypatch):
    raw = make_raw()
    data = raw.get_data()
    data[3] = np.nan
    data[:, 500:600] = np.nan
    recording = as_recording(mne.io.RawArray(data, raw.info))
    whole = model_input(recording).read()
    assert np.isfinite(whole).all()
    assert not whole[:, 500:600].any()
    assert whole[:, 600:].std() > 1e-6
    monkeypatch.setattr(module, "CHUNK_VALUES", 1000)
    assert_allclose(model_input(recording).read(), whole, atol=1e-12)


@pytest.mark.parametrize(
    ("names", "bads", "sfreq", "message"),
    [
        (("Fp1-F7", "F7-T3", "T3-T5", "Fp2-F8"), [], 128.0, "4 EEG channels at known"),
        (("Fp1", "Fp2", "O1", "O2"), ["O1", "O2"], 128.0, "3 good EEG channels"),
        (TEN_TWENTY, [], 1.0, "sampling rate"),
    ],
)
def test_unusable_recordings_are_refused(names, bads, sfreq, message):
    recording = as_recording(make_raw(sfreq=sfreq, names=names)).with_bads(bads)
    for prepare in (model_input, ten_twenty_input):
        with pytest.raises(RVError, match=rf"{message}.*test\.fif"):
            prepare(recording)
