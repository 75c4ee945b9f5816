"""Labelled windows in batches, and their class-weighted loss."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from rv.learn.labels import Label, Labels
from rv.learn.training.signals import StoredSignal
from rv.learn.training.trainees import Clip, Trainee

#: Rows of (recording, first window).
Batch = NDArray[np.int64]

# Clips that go through the network at once. Gradients add up, so this bounds only the memory.
_CLIPS_AT_ONCE = 4


class Examples:
    """The clips that hold a labelled window. Only their places and labels are in memory."""

    def __init__(
        self, signals: Sequence[StoredSignal], labels: Sequence[Labels], clip_windows: int
    ) -> None:
        self._signals = signals
        self._length = clip_windows
        self._labels = [
            np.pad(row, (0, -len(row) % clip_windows), constant_values=Label.IGNORED)
            for row in labels
        ]
        places = [np.empty((0, 2), np.int64)]
        counts = np.zeros(2)
        for index, row in enumerate(self._labels):
            labelled = row != Label.IGNORED
            firsts = np.flatnonzero(labelled.reshape(-1, clip_windows).any(axis=1)) * clip_windows
            places.append(np.column_stack([np.full_like(firsts, index), firsts]))
            counts += np.bincount(row[labelled], minlength=2)
        self._places = np.concatenate(places)
        # One over the size of each class, scaled so that a loss is a mean over clips.
        # The last weight is that of Label.IGNORED.
        share = len(self._places) / max(int(np.count_nonzero(counts)), 1)
        self._weights = np.append(share / np.maximum(counts, 1), 0).astype(np.float32)

    def __len__(self) -> int:
        return len(self._places)

    def batches(self, windows: int, seed: Sequence[int]) -> list[Batch]:
        shuffled = np.random.default_rng(seed).permutation(self._places)
        size = max(windows // self._length, 1)
        return [shuffled[start : start + size] for start in range(0, len(shuffled), size)]

    def losses(self, trainee: Trainee, batch: Batch) -> Iterator[torch.Tensor]:
        """Yield parts that add up to the batch's mean loss."""

        def shape(place: Sequence[int]) -> tuple[float, int]:
            signal = self._signals[place[0]]
            return signal.sfreq, len(signal.layout)

        for _, group in groupby(sorted(batch.tolist(), key=shape), shape):
            alike = list(group)
            for start in range(0, len(alike), _CLIPS_AT_ONCE):
                places = alike[start : start + _CLIPS_AT_ONCE]
                logits = trainee.logits([Clip(self._signals[i], first) for i, first in places])
                labels = np.stack([self._labels[i][first:][: self._length] for i, first in places])
                targets = logits.new_tensor(labels == Label.ARTIFACT)
                weights = logits.new_tensor(self._weights[labels] / len(batch))
                yield binary_cross_entropy_with_logits(logits, targets, weights, reduction="sum")
