"""Detectors of artifacts and bad channels."""
