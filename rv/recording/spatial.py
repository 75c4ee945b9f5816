"""Steps that mix channels: re-referencing and interpolation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import legval

from rv.errors import RVError
from rv.recording.electrodes import head_centre
from rv.recording.recording import Recording, Samples

_MIN_SPLINE_SOURCES = 3


def good_eeg_channels(recording: Recording) -> list[str]:
    names, bads = recording.ch_names, recording.bads
    return [names[row] for row in recording.rows_of_type("eeg") if names[row] not in bads]


def referenced(recording: Recording, reference: Sequence[str]) -> Recording:
    """Subtract the mean of the `reference` channels from every EEG channel, bad ones too."""
    sources = recording.rows_of(reference)
    weights = np.zeros(len(recording.ch_types))
    weights[sources] = 1 / len(sources)
    eeg = recording.rows_of_type("eeg")
    rows = slice(None) if len(eeg) == len(weights) else eeg

    def read(start: int, stop: int) -> Samples:
        data = recording.reader(start, stop)
        with np.errstate(invalid="ignore"):
            common = np.einsum("c,cs->s", weights, data)
            if not np.isfinite(common.sum()):
                # A gap in one channel must not become a gap in all.
                known = np.isfinite(data[sources])
                common = np.sum(data[sources], axis=0, where=known) / known.sum(axis=0)
            data[rows] -= common
        return data

    return replace(recording, reader=read)


def interpolable_bads(recording: Recording) -> list[str]:
    """Return the bad channels that `interpolated` replaces."""
    located = recording.electrodes
    targets = [name for name in recording.bads if name in located]
    return targets if len(located) - len(targets) >= _MIN_SPLINE_SOURCES else []


def interpolated(recording: Recording) -> Recording:
    """Replace bad EEG channels by spherical splines. One with no position is left alone."""
    targets = interpolable_bads(recording)
    if not targets:
        return recording
    located = recording.electrodes
    sources = [name for name in located if name not in targets]
    centre = head_centre(np.array([electrode.position for electrode in located.values()]))
    matrix = spline_matrix(
        np.array([located[name].position for name in sources]) - centre,
        np.array([located[name].position for name in targets]) - centre,
    )
    source_rows, target_rows = recording.rows_of(sources), recording.rows_of(targets)

    def read(start: int, stop: int) -> Samples:
        data = recording.reader(start, stop)
        data[target_rows] = matrix @ data[source_rows]
        return data

    return replace(recording, reader=read)


def spline_matrix(sources: Samples, targets: Samples) -> Samples:
    """Return the (targets x sources) weights of Perrin's spherical spline, with MNE's constants.

    Both arguments are (n x 3) vectors from the centre of the head. MNE's own matrix is private.
    """
    if len(sources) == 0:
        raise RVError("Interpolation needs at least one good channel with a known position.")
    sources = sources / np.linalg.norm(sources, axis=1, keepdims=True)
    targets = targets / np.linalg.norm(targets, axis=1, keepdims=True)
    order = np.arange(1.0, 51)
    series = np.r_[0, (2 * order + 1) / (order * (order + 1)) ** 4 / (4 * np.pi)]
    n = len(sources)
    system = np.ones((n + 1, n + 1))
    system[:n, :n] = legval(sources @ sources.T, series) + 1e-5 * np.eye(n)
    system[n, n] = 0
    basis = np.column_stack([legval(targets @ sources.T, series), np.ones(len(targets))])
    return basis @ np.linalg.pinv(system)[:, :n]
