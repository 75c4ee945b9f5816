"""MNE's ICA object, and its ``-ica.fif``."""

# Evaluating the annotations would import mne.preprocessing, which takes a second at start-up.
from __future__ import annotations

from pathlib import Path

import mne
import numpy as np

from rv.errors import RVError, describe_failure
from rv.recording.decomposition import Decomposition, Matrix
from rv.recording.recording import Recording

#: How MNE wants the name of such a file to end. RV writes the first.
ICA_ENDINGS = ("-ica.fif", "_ica.fif", "-ica.fif.gz", "_ica.fif.gz")
#: Picard finds the solution of extended Infomax, which ICLabel was trained on, with these.
EXTENDED_INFOMAX = {"ortho": False, "extended": True}

# What mne-icalabel calls `CLASSES` in ``ica.labels_``.
_MNE_LABELS = ("brain", "muscle", "eog", "ecg", "line_noise", "ch_noise", "other")


def read_ica_file(path: Path) -> Decomposition:
    try:
        return from_mne(mne.preprocessing.read_ica(path, verbose="error"))
    except OSError:
        raise
    except Exception as error:
        raise RVError(
            f"{path.name} is damaged, or is not an ICA that MNE saved. ({describe_failure(error)})"
        ) from error


def write_ica_file(decomposition: Decomposition, recording: Recording, path: Path) -> None:
    """``read_ica(path).apply(raw)`` then removes the excluded components from `recording`."""
    # MNE takes the channels in the recording's order, whatever their names.
    decomposition = decomposition.in_order_of(recording.ch_names)
    info = located_info(recording, decomposition.channels, recording.sfreq)
    to_mne(decomposition, info).save(path, overwrite=True, verbose="error")


def located_info(recording: Recording, channels: tuple[str, ...], sfreq: float) -> mne.Info:
    """Return a header with the names, types and positions of channels, and nothing personal."""
    kinds = [recording.ch_types[row] for row in recording.rows_of(channels)]
    info = mne.create_info(list(channels), sfreq, kinds, verbose="error")
    located = recording.electrodes
    if positions := {name: located[name].position for name in channels if name in located}:
        montage = mne.channels.make_dig_montage(positions, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    return info


def from_mne(ica: mne.preprocessing.ICA) -> Decomposition:
    whitener = np.diag(1 / ica.pre_whitener_[:, 0]) if ica.noise_cov is None else ica.pre_whitener_
    colourer = np.linalg.pinv(whitener, rcond=1e-14)
    return Decomposition(
        # MNE's own list of names is split at every colon.
        tuple(ica.info["ch_names"] if ica.info else ica.ch_names),
        colourer @ ica.get_components(),
        ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_] @ whitener,
        colourer @ ica.pca_mean_,
        tuple(sorted({int(number) for number in ica.exclude})),
    )


def to_mne(
    decomposition: Decomposition, info: mne.Info, unit: float | None = None
) -> mne.preprocessing.ICA:
    """`unit` is the level, in SI units, by which the ICA first divides every channel."""
    levels = _levels(decomposition.mixing, info) if unit is None else np.full(info["nchan"], unit)
    mixing, unmixing = decomposition.mixing / levels[:, None], decomposition.unmixing * levels
    count = decomposition.n_components
    axes = np.linalg.svd(mixing)[0].T
    if np.abs(unmixing @ axes[count:].T).max(initial=0) > 1e-5 * np.abs(unmixing).max():
        # MNE needs the maps and the filters in one subspace, so the rest become components too.
        mixing = np.hstack([mixing, np.linalg.svd(unmixing)[2][count:].T])
        count = len(axes)
    ica = mne.preprocessing.ICA(method="picard", fit_params=EXTENDED_INFOMAX, verbose="error")
    ica.current_fit, ica.info, ica.ch_names = "raw", info, info["ch_names"]
    ica.n_components_, ica.reject_ = count, None
    ica.pre_whitener_ = levels[:, None]
    ica.pca_mean_, ica.pca_components_ = decomposition.mean / levels, axes
    ica.pca_explained_variance_ = np.maximum(((axes @ mixing) ** 2).sum(axis=1), 1e-300)
    ica.mixing_matrix_ = axes[:count] @ mixing
    ica.unmixing_matrix_ = np.linalg.pinv(ica.mixing_matrix_)
    ica.exclude = list(decomposition.excluded)
    if (probabilities := decomposition.probabilities) is not None:
        likeliest = probabilities == probabilities.max(axis=1, keepdims=True)
        for label, has_it in zip(_MNE_LABELS, likeliest.T, strict=True):
            ica.labels_[label] = np.flatnonzero(has_it).tolist()
    return ica


def _levels(mixing: Matrix, info: mne.Info) -> Matrix:
    """Return one level for all voltages, and one for each kind of magnetic sensor."""
    units = np.array([channel["unit"] for channel in info["chs"]])
    levels = np.ones(len(units))
    for unit in set(units):
        levels[units == unit] = np.linalg.norm(mixing[units == unit], axis=1).mean() or 1.0
    return levels
