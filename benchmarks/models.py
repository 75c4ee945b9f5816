"""Both models against the plain reference, from file to probabilities, 19 channels at 256 Hz."""

import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np
import torch

from benchmarks.paper_reference import PlainReference
from rv.detect.protocol import Probabilities
from rv.detect.registry import load_detector
from rv.detect.tfcnn_paper.detector import SHIPPED_WEIGHTS
from rv.detect.weights import read_weights
from rv.files.opening import open_recording
from rv.files.writing import write_recording
from rv.learn.simulation.demo import demo_recording

ROUNDS = 3
SHORT_SECONDS, LONG_SECONDS = 20, 3600
TARGETS = {"tfcnn-paper": 4, "tfcnn": 300}


def write_edf(path: Path, seconds: int) -> Path:
    """Write the demo recording, repeated or cut to a length."""
    demo, _ = demo_recording()
    data = demo.read()
    looped = replace(
        demo,
        n_samples=round(seconds * demo.sfreq),
        reader=lambda start, stop: data.take(np.arange(start, stop), axis=1, mode="wrap"),
    )
    write_recording(looped, [], path)
    return path


def run_reference(path: Path) -> Probabilities:
    reference = PlainReference(read_weights(SHIPPED_WEIGHTS).state_dict)
    return reference.probabilities(mne.io.read_raw_edf(path, verbose="error")).astype(np.float32)


def run_model(name: str, path: Path) -> Probabilities:
    recording = open_recording(path).recording
    return load_detector(name).detect(recording).per_sample(recording.sfreq, 0, recording.n_samples)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tiny, short, long = (
            write_edf(Path(folder, f"{seconds}.edf"), seconds)
            for seconds in (3, SHORT_SECONDS, LONG_SECONDS)
        )
        runs: dict[str, tuple[Callable[[Path], Probabilities], Path, int]] = {
            "reference": (run_reference, short, SHORT_SECONDS),
            "tfcnn-paper": (partial(run_model, "tfcnn-paper"), short, SHORT_SECONDS),
            "tfcnn": (partial(run_model, "tfcnn"), long, LONG_SECONDS),
        }
        # Imports are not timed; reading the weights and the file is.
        for run, _, _ in runs.values():
            run(tiny)
        speeds: dict[str, list[float]] = {name: [] for name in runs}
        results = {}
        for _ in range(ROUNDS):
            for name, (run, path, seconds) in runs.items():
                began = time.perf_counter()
                results[name] = run(path)
                speeds[name].append(seconds / (time.perf_counter() - began))

    print(f"Median of {ROUNDS} rounds; torch threads: {torch.get_num_threads()}")
    reference = statistics.median(speeds["reference"])
    print(f"reference: {reference:.2f} times real time")
    for name, target in TARGETS.items():
        speed = statistics.median(speeds[name])
        ratio = f"{speed / reference:.1f} times the reference (target {target})"
        print(f"{name}: {speed:.1f} times real time, {ratio}")
    error = np.abs(results["tfcnn-paper"] - results["reference"]).max()
    print(f"tfcnn-paper differs from the reference by at most {error:.1e} (target 1e-3)")


if __name__ == "__main__":
    main()
