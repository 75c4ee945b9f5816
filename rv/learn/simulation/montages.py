"""The caps and references that a 10-20 recording can be made to look as if it came from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rv.detect.model_input import AVERAGE_FROM
from rv.detect.tfcnn.inputs import layout_of
from rv.recording.electrodes import TEN_TWENTY, site_electrode
from rv.recording.recording import Samples
from rv.recording.spatial import spline_matrix

_FRONTAL = "Fp1 Fp2 Fpz AF3 AF4 AF7 AF8 AFz F7 F8 F3 F4 Fz F1 F2 F5 F6"
_OTHERS = (
    "FCz FC1 FC2 FC5 FC6 FT7 FT8 FT9 FT10 C1 C2 C5 C6 "
    "CP1 CP2 CP5 CP6 CPz TP9 TP10 PO3 PO4 PO7 PO8 POz Oz"
)
# Headsets and reduced clinical montages.
_KNOWN_CAPS = (
    "TP9 AF7 AF8 TP10",
    "Fp1 Fp2 O1 O2",
    "Fp1 Fp2 F7 F8",
    "AF3 AF4 T7 T8 Pz",
    "F3 F4 C3 C4 O1 O2",
    "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "Fp1 Fp2 C3 C4 T7 T8 O1 O2",
    "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "Fp1 Fp2 F7 F8 T7 T8 P7 P8 O1 O2",
    "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
)
_REFERENCES = ("M1 M2", "M1 M2", "M1", "M2", "Cz", "FCz", "CPz", "POz", "C1", "Fpz", "P7 P8 Cz")


class Montage(NamedTuple):
    """Electrodes, of which the last may serve as the reference only.

    Attributes
    ----------
    electrodes : (electrodes x 3)
        Where they really are: no cap sits exactly as its template.
    from_ten_twenty : (electrodes x 19)
        Interpolates them from a recording.
    to_channels : (channels x electrodes)
        Applies the reference and the repair of bad channels.
    layout : (channels x values)
        What the network is told.
    """

    electrodes: Samples
    from_ten_twenty: Samples
    to_channels: Samples
    layout: NDArray[np.float32]


def random_montage(rng: np.random.Generator, n_channels: int) -> Montage:
    sites = _random_sites(rng, n_channels)
    averaged = n_channels >= AVERAGE_FROM
    references = [] if averaged else _random_reference(rng, sites)
    nominal = _directions([*sites, *references])

    from_ten_twenty = spline_matrix(_directions(list(TEN_TWENTY)), nominal)
    for row, site in enumerate([*sites, *references]):
        if site in TEN_TWENTY:
            from_ten_twenty[row] = np.array(TEN_TWENTY) == site

    to_channels = np.eye(n_channels, len(nominal))
    if references:
        to_channels[:, n_channels:] = -1 / len(references)
    if rng.random() < 0.12:
        good, bad = np.split(rng.permutation(n_channels), [n_channels - 1 - n_channels // 16])
        to_channels[bad] = spline_matrix(nominal[good], nominal[bad]) @ to_channels[good]
    if averaged:
        to_channels -= to_channels.mean(axis=0)

    slipped = nominal + np.cross(rng.normal(0, (0.07, 0.02, 0.03)), nominal)
    slipped += rng.normal(0, 0.03, nominal.shape)
    told = nominal[:n_channels]
    if rng.random() < 0.25:
        told = _unit(told + rng.normal(0, 0.06, told.shape))
    return Montage(_unit(slipped), from_ten_twenty, to_channels, layout_of(told))


def _random_sites(rng: np.random.Generator, count: int) -> list[str]:
    known = [cap.split() for cap in _KNOWN_CAPS if len(cap.split()) == count]
    choice = rng.random()
    if known and choice < 0.25:
        return known[rng.integers(len(known))]
    if count <= AVERAGE_FROM and choice < 0.6:
        pool = _FRONTAL.split()
        # Caps with few electrodes favour the bare forehead.
        weights = np.array([8.0 if site in ("Fp1", "Fp2") else 1.0 for site in pool])
        return list(rng.choice(pool, count, replace=False, p=weights / weights.sum()))
    if choice < 0.8:
        return list(rng.choice(TEN_TWENTY, count, replace=False))
    pool = sorted({*TEN_TWENTY, *_FRONTAL.split(), *_OTHERS.split()})
    weights = np.array([rng.choice((1.0, 12.0)) if site in TEN_TWENTY else 1.0 for site in pool])
    return list(rng.choice(pool, count, replace=False, p=weights / weights.sum()))


def _random_reference(rng: np.random.Generator, sites: list[str]) -> list[str]:
    """Return the reference's sites; none stands for the average of a cap that was cut down."""
    choices = [[], *(names.split() for names in _REFERENCES if names not in sites)]
    return choices[rng.integers(len(choices))]


def _directions(sites: list[str]) -> Samples:
    return np.array([site_electrode(site).direction for site in sites])


def _unit(vectors: Samples) -> Samples:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
