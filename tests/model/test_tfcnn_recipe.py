import numpy as np
import torch

from model.recipes import tfcnn as recipe
from model.recipes.tfcnn_corpus import SHARES, Entry, labelled_by_rules
from rv.detect.tfcnn.inputs import NetworkInput
from rv.detect.tfcnn.network import Network
from rv.learn.simulation.demo import NOISY_CHANNEL, demo_recording
from rv.learn.simulation.examples import ARTIFACT, CLEAN


def demo_signal():
    recording, marks = demo_recording()
    source = NetworkInput(recording.with_bads([NOISY_CHANNEL]))
    return source.signal(0, source.n_steps, context=0), marks


def test_the_rules_tell_plain_artifacts_from_quiet_eeg():
    signal, marks = demo_signal()
    labels = labelled_by_rules(signal).labels
    worst = [labels[round(mark.onset * 16) : round(mark.end * 16)].max() for mark in marks]
    assert np.mean(np.equal(worst, CLEAN)) < 0.1
    assert np.mean(np.equal(worst, ARTIFACT)) > 0.7
    assert (labels[100 * 16 : 110 * 16] == CLEAN).all()


def test_training_repeats_exactly_and_moves_every_weight(monkeypatch):
    for name in (
        "BATCH",
        "MONTAGES_PER_COUNT",
        "VALIDATION_BATCHES",
        "REPLAY_DELAY",
        "CHECKPOINTS",
    ):
        monkeypatch.setattr(recipe, name, 1)
    signal = demo_signal()[0][:, : 40 * 128]
    background = labelled_by_rules(signal)
    entries = [Entry(folder, "demo", held, background) for folder in SHARES for held in (0, 1)]
    first, second = (
        recipe.train(entries, recipe.Round(1, 8, 3e-3), None).state_dict() for _ in range(2)
    )
    torch.manual_seed(1)
    for name, untrained in Network().state_dict().items():
        assert torch.equal(first[name], second[name])
        assert not torch.equal(first[name], untrained)
