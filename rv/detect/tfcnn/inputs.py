"""What the network is given: the prepared signal at one rate, and a description of the montage."""

import math

import numpy as np
from numpy.typing import NDArray

from rv.detect.model_input import AVERAGE_FROM, directions_of, model_input
from rv.detect.tfcnn.head import brain_fields, eye_fields, spread_directions
from rv.recording.electrodes import site_electrode
from rv.recording.recording import CHUNK_VALUES, Recording, Samples

#: Rates of the network's input and output, in Hz.
SFREQ, STEP_RATE = 128, 16
SAMPLES_PER_STEP = SFREQ // STEP_RATE
#: Steps on either side of a step that can change its result. It is a whole number of seconds.
CONTEXT_STEPS = 11 * STEP_RATE

_FIELD_SITES = ("Fp1", "Fp2", "F7", "F8", "F3", "F4", "T7", "T8", "Cz", "Oz")
#: Horizontal and vertical gaze, then the brain's field at each of `_FIELD_SITES`.
N_ESTIMATES = 2 + len(_FIELD_SITES)

_SINC_REACH = 12


class NetworkInput:
    """A recording as the network reads it. Raises `RVError` for one that it cannot use."""

    def __init__(self, recording: Recording) -> None:
        self._prepared = model_input(recording)
        self.channels = tuple(self._prepared.ch_names)
        self.layout = layout_of(directions_of(recording, self.channels))
        self.n_steps = math.ceil(recording.n_samples * STEP_RATE / recording.sfreq)

    def signal(self, start: int, stop: int, context: int = CONTEXT_STEPS) -> NDArray[np.float32]:
        """Return steps ``start:stop`` and `context` more on either side, in µV at `SFREQ`.

        Beyond the ends of the recording the signal is zero.
        """
        first, last = (start - context) * SAMPLES_PER_STEP, (stop + context) * SAMPLES_PER_STEP
        result = np.zeros((len(self.channels), last - first), np.float32)
        ratio = self._prepared.sfreq / SFREQ
        end = min(last, math.ceil(self._prepared.n_samples / ratio))
        piece = math.ceil(CHUNK_VALUES / len(self.channels) / ratio)
        for left in range(max(first, 0), end, piece):
            right = min(left + piece, end)
            volts = self._resampled(left, right, ratio)
            # Single precision must hold the power of whatever a damaged file contains.
            result[:, left - first : right - first] = volts.clip(-1, 1) * 1e6
        return result

    def _resampled(self, start: int, stop: int, ratio: float) -> Samples:
        """Interpolate. The band-pass has already removed what would alias."""
        if ratio.is_integer():
            stride = int(ratio)
            return self._prepared.read(start * stride, (stop - 1) * stride + 1)[:, ::stride]
        from scipy.sparse import csr_array

        positions = np.arange(start, stop) * ratio
        taps = positions.astype(np.int64)[:, None] + np.arange(1 - _SINC_REACH, _SINC_REACH + 1)
        distances = (taps - positions[:, None]).astype(np.float32)
        weights = np.sinc(distances) * np.cos(np.pi / 2 / _SINC_REACH * distances) ** 2
        taps = taps.clip(0, self._prepared.n_samples - 1)
        data = self._prepared.read(taps[0, 0], taps[-1, -1] + 1)
        rows = np.arange(len(taps) + 1) * taps.shape[1]
        matrix = csr_array((weights.ravel(), (taps - taps[0, 0]).ravel(), rows))
        return (matrix @ data.T).T


def layout_of(directions: Samples) -> NDArray[np.float32]:
    """Return, for each channel, its direction and its weights in the `N_ESTIMATES` estimates.

    They are the least-squares estimates for a head with sources all over the cortex, so they mean
    the same in any montage. Trained weights depend on every constant here.
    """
    n = len(directions)
    sites = np.array([site_electrode(site).direction for site in _FIELD_SITES])
    places = 0.55 * spread_directions(60).repeat(3, axis=0)
    brain = brain_fields(np.vstack([directions, sites]), places, np.tile(np.eye(3), (60, 1)))
    brain /= np.sqrt((brain[n:] ** 2).sum(axis=1).mean())
    eyes = eye_fields(np.vstack([directions, sites]))[[0, 2]].T
    eyes /= np.abs(eyes[n:]).max(axis=0)

    if n >= AVERAGE_FROM:
        reference = np.eye(n) - 1 / n
        unknown_reference = 0.0
    else:
        reference = np.eye(n)
        unknown_reference = 2.0
    seen_brain, seen_eyes = reference @ brain[:n], reference @ eyes[:n]
    eye_variance, sensor_variance = 9.0, 0.15
    covariance = seen_brain @ seen_brain.T + eye_variance * seen_eyes @ seen_eyes.T
    covariance += sensor_variance * np.eye(n) + unknown_reference
    with_targets = np.hstack([eye_variance * seen_eyes, seen_brain @ brain[n:].T])
    return np.hstack([directions, np.linalg.solve(covariance, with_targets)]).astype(np.float32)
