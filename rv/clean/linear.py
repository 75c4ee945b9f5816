"""The paper's two rivals. Each subtracts a fixed mixture of channels from every sample."""

import warnings
from dataclasses import dataclass

import mne
import numpy as np

from rv.clean.excerpts import FIT_SECONDS, excerpts
from rv.errors import RVError
from rv.progress import Progress
from rv.recording.recording import Recording, Samples

_ICA_COMPONENTS = 15
_ICA_HIGH_PASS = 1.0
_ICA_ITERATIONS = 200
_ICA_LOWEST_RATE = 128
_ICA_VALUES = 8_000_000
# MNE's default, a z-score of 3 among the components, cannot be reached with fewer than 11.
_ICA_BLINK_CORRELATION = 0.6


@dataclass(frozen=True)
class Mixture:
    """Gives the blinks in some samples as ``matrix @ (samples - offsets)``."""

    matrix: Samples
    offsets: Samples

    def __call__(self, start: int, stop: int, samples: Samples) -> Samples:
        # A gap in one channel must not become a gap in all.
        return self.matrix @ np.nan_to_num(samples - self.offsets[:, None], posinf=0, neginf=0)


def fit_regression(channels: Recording, progress: Progress) -> Mixture:
    """Regress each channel on the first, which stays as it is."""
    products = np.zeros(len(channels.ch_types))
    means = []
    for done, data in excerpts(channels, FIT_SECONDS):
        means.append(data.mean(axis=1))
        data -= means[-1][:, None]
        products += data @ data[0]
        progress(done)
    matrix = np.zeros((len(products), len(products)))
    matrix[1:, 0] = products[1:] / products[0]
    return Mixture(matrix, np.median(means, axis=0))


def fit_ica(channels: Recording, progress: Progress) -> Mixture | None:
    """Return the independent components that follow the first channel; None if none does."""
    raw, offsets = _ica_input(channels, progress)
    variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(raw.get_data("eeg"))))
    # An average reference or a flat channel leaves fewer sources than channels.
    rank = int((variances > 1e-7 * variances.max()).sum())
    if rank < 2:
        raise RVError(
            f"ICA needs at least two good EEG channels that differ, and {channels.name} has "
            "fewer. Use the cnn method."
        )
    ica = mne.preprocessing.ICA(
        min(rank, _ICA_COMPONENTS), random_state=0, max_iter=_ICA_ITERATIONS, verbose="error"
    )
    with warnings.catch_warnings():
        # The near-Gaussian components never settle; the blink's has long before.
        warnings.filterwarnings("ignore", message="FastICA did not converge")
        ica.fit(raw, picks="eeg", verbose="error")
    progress(0.9)
    components, _ = ica.find_bads_eog(
        raw,
        ch_name=raw.ch_names[0],
        threshold=_ICA_BLINK_CORRELATION,
        h_freq=min(10, 0.4 * raw.info["sfreq"]),
        measure="correlation",
        verbose="error",
    )
    if not components:
        return None
    # Cleaning is affine, so what it does to zero and to each channel alone gives its matrix.
    probe = np.eye(len(offsets), len(offsets) + 1)
    cleaned = mne.io.RawArray(probe.copy(), raw.info, verbose="error")
    removed = probe - ica.apply(cleaned, exclude=components, verbose="error").get_data()
    return Mixture(removed[:, :-1] - removed[:, -1:], offsets)


def _ica_input(channels: Recording, progress: Progress) -> tuple[mne.io.BaseRaw, Samples]:
    """Return the high-passed excerpts, thinned if they are many values, and the mean levels."""
    from scipy import signal

    sfreq, n_channels = channels.sfreq, len(channels.ch_types)
    values = min(channels.duration, FIT_SECONDS) * sfreq * n_channels
    step = max(int(min(np.ceil(values / _ICA_VALUES), sfreq / _ICA_LOWEST_RATE)), 1)
    seconds = min(FIT_SECONDS, _ICA_VALUES * step / sfreq / n_channels)
    high_pass = signal.butter(6, _ICA_HIGH_PASS, "high", fs=sfreq, output="sos")
    pieces, means = [], []
    for done, data in excerpts(channels, seconds):
        means.append(data.mean(axis=1))
        padding = min(round(3 * sfreq), data.shape[1] - 1)
        pieces.append(signal.sosfiltfilt(high_pass, data, padlen=padding)[:, ::step].copy())
        progress(done / 2)
    kinds = ["eeg" if kind == "eeg" else "eog" for kind in channels.ch_types]
    info = mne.create_info(channels.ch_names, sfreq / step, kinds, verbose="error")
    return mne.io.RawArray(np.hstack(pieces), info, verbose="error"), np.median(means, axis=0)
