"""Scalp fields of sources in a unit sphere. Axes point right, front and up."""

import numpy as np

from rv.recording.recording import Samples

#: Centre of the right eye, which lies outside the skull.
RIGHT_EYE = (0.33, 0.8, -0.4)


def brain_fields(electrodes: Samples, places: Samples, moments: Samples) -> Samples:
    """Return the (electrodes x dipoles) potentials on a homogeneous sphere (Frank 1952).

    The skull blurs a field as depth does, so cortex lies at a radius of about 0.6.
    """
    offsets = electrodes[:, None] - places
    distances = np.linalg.norm(offsets, axis=2, keepdims=True)
    along = (offsets * electrodes[:, None]).sum(axis=2, keepdims=True)
    lead = 2 * offsets / distances**3
    lead += (offsets / distances + electrodes[:, None]) / (distances + along)
    return (lead * moments).sum(axis=2)


def eye_fields(
    electrodes: Samples, right_eye: Samples | None = None, falloff: float = 2.8
) -> Samples:
    """Return the (3 x electrodes) fields of both eyes' dipoles pointing right, front and up."""
    right = np.array(RIGHT_EYE) if right_eye is None else right_eye
    offsets = electrodes - np.array([right, right * (-1, 1, 1)])[:, None]
    # An electrode beside an eye is still some way from its centre.
    distances = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 0.35)
    return (offsets / distances**falloff).sum(axis=0).T


def spread_directions(count: int, lowest: float = -0.3) -> Samples:
    """Return unit vectors that cover the sphere evenly above a height."""
    height = np.linspace(lowest, 1, count, endpoint=False)
    turn = np.arange(count) * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])
