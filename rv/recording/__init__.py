"""The signal: lazy reads, electrodes, preprocessing and envelopes."""
