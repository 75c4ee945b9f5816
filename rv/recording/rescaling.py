"""Mending a header that gives the wrong unit."""

from dataclasses import replace

import numpy as np

from rv.errors import RVError
from rv.recording.history import with_step
from rv.recording.recording import Recording, Samples


def rescaled(recording: Recording, factor: float) -> Recording:
    """Multiply every voltage channel."""
    if factor == 1:
        return recording
    if not 1e-12 <= factor <= 1e12:
        raise RVError(f"The rescaling factor must be from 1e-12 to 1e12, not {factor:g}.")
    factors = np.ones((len(recording.ch_types), 1))
    factors[recording.voltage_rows()] = factor

    def read(start: int, stop: int) -> Samples:
        return recording.reader(start, stop) * factors

    return with_step(replace(recording, reader=read), f"voltages multiplied by {factor:g}")
