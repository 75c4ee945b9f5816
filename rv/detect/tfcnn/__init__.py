"""RV's default detector: a time-frequency network that runs along any montage."""
