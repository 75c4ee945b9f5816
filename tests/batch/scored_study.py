"""A small study, and a model that needs no torch."""

from rv.files.writing import write_recording
from tests.files.made_files import small_recording

# Flags seconds 2 to 4, with a value that tells the recordings apart.
MODEL = """
import numpy as np

def run_model(raw, viewing_raw):
    {before}
    values = np.full(round(raw.n_times / raw.info["sfreq"]), abs(raw.get_data()[0, 0]) * 1e3)
    values[2:4] = 0.8
    return values, None, 1.0
"""


def write_model(folder, before="pass"):
    (folder / "model.py").write_text(MODEL.format(before=before))
    return folder / "model.py"


def write_study(folder, *names):
    for seed, name in enumerate(names):
        write_recording(small_recording(seed=seed).with_bads(["C3"]), [], folder / name)
    return folder


def outputs(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and not path.relative_to(folder).parts[0].startswith(".")
    }
