import mne
import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from rv.detect.tfcnn import inputs
from rv.detect.tfcnn.head import eye_fields
from rv.detect.tfcnn.inputs import CONTEXT_STEPS, NetworkInput, layout_of
from rv.detect.tfcnn.network import Network
from rv.recording.electrodes import TEN_TWENTY, site_electrode
from tests.signals import as_recording, make_raw


def tones(times):
    return 50 * np.sin(2 * np.pi * np.outer((3, 11, 23, 37), times))


@pytest.mark.parametrize("sfreq", [100.0, 128.0, 173.61, 250.0, 1000.0, 2048.0])
def test_every_rate_gives_the_same_signal(sfreq, monkeypatch):
    monkeypatch.setattr(inputs, "CHUNK_VALUES", 3000)
    info = mne.create_info(list(TEN_TWENTY[:4]), sfreq, "eeg")
    raw = mne.io.RawArray(1e-6 * tones(np.arange(round(20 * sfreq)) / sfreq), info)
    signal = NetworkInput(as_recording(raw)).signal(8 * 16, 12 * 16, context=16)
    assert_allclose(signal, tones(np.arange(7 * 128, 13 * 128) / 128), atol=0.6)


def test_context_beyond_the_ends_is_silent():
    signal = NetworkInput(as_recording(make_raw(2.0))).signal(0, 32, context=16)
    assert signal.shape == (19, 512)
    assert not signal[:, :128].any()
    assert not signal[:, -128:].any()
    assert signal[:, 129:383].all()


def test_nothing_beyond_the_stated_context_reaches_a_second():
    torch.manual_seed(0)
    network = Network().double()
    source = NetworkInput(as_recording(make_raw(41.0)))
    signal = torch.tensor(source.signal(0, source.n_steps, 0))[None].double()
    layout = torch.tensor(source.layout)[None].double()
    second = slice(20 * 16, 21 * 16)

    def result_with_quiet_beyond(context):
        changed = 0.01 * signal
        kept = slice(8 * (second.start - context), 8 * (second.stop + context))
        changed[..., kept] = signal[..., kept]
        return network(changed, layout).artifact[0, second]

    expected = network(signal, layout).artifact[0, second]
    assert torch.equal(result_with_quiet_beyond(CONTEXT_STEPS), expected)
    assert not torch.equal(result_with_quiet_beyond(CONTEXT_STEPS // 2), expected)


@pytest.mark.parametrize("sites", [TEN_TWENTY, ("AF7", "AF8", "Fz", "Cz", "Oz")])
def test_the_layout_tells_the_two_directions_of_gaze_apart(sites):
    directions = np.array([site_electrode(site).direction for site in sites])
    estimates = eye_fields(directions)[[0, 2]] @ layout_of(directions)[:, 3:5]
    assert (np.diag(estimates) > 10 * np.abs(estimates[[0, 1], [1, 0]])).all()
