"""Kill the server at random moments in a stream of edits and saves, and check what is left.

python -m tests.app.soak [KILLS]
"""

import csv
import http.client
import random
import sys
import tempfile
import threading
from pathlib import Path

import mne
import numpy as np

from rv.files.opening import open_recording
from tests.app.client import Client
from tests.processes import serving
from tests.signals import make_raw

SECONDS = 600


def soak(folder, kills, seed=0):
    """Return how many edits were acknowledged, and how many saved files were checked."""
    rng = random.Random(seed)
    source, save_dir = folder / "soak_raw.fif", folder / "saved"
    raw = make_raw(SECONDS)
    raw.save(source)
    acknowledged, in_doubt, n_edits, n_files = set(), None, 0, 0
    for round_number in range(kills + 1):
        arguments = (source, "--port", 0, "--model", "none", "--save-dir", save_dir)
        with serving(*arguments) as (process, url):
            client = Client(url)
            found = set(client.open()["state"]["marks"])
            # The one edit that was under way may or may not have been committed.
            assert found ^ acknowledged <= {in_doubt}, f"lost or invented: {found ^ acknowledged}"
            acknowledged = found
            n_files += check_saved_files(save_dir, raw)
            if round_number == kills:
                break
            killer = threading.Timer(rng.uniform(0.05, 1.5), process.kill)
            killer.start()
            try:
                while True:
                    if rng.random() < 0.1:
                        client.start_saving(f"copy{rng.randrange(2)}", rng.choice([".fif", ".edf"]))
                    if acknowledged and rng.random() < 0.3:
                        in_doubt = rng.choice(sorted(acknowledged))
                        answer = client.edit("delete", markId=in_doubt)
                    else:
                        in_doubt = f"mark-{round_number}-{n_edits}"
                        onset = rng.uniform(0, SECONDS - 1)
                        answer = client.edit(
                            "put", markId=in_doubt, onset=onset, duration=0, label="x"
                        )
                    assert "error" not in answer, answer
                    acknowledged ^= {in_doubt}
                    n_edits += 1
            except (OSError, http.client.HTTPException):
                killer.join()
                process.wait()
    return n_edits, n_files


def check_saved_files(save_dir, raw):
    """Each file is whole for MNE as it lies there, and agrees with its table once RV opens it."""
    paths = [*save_dir.glob("copy*.fif"), *save_dir.glob("copy*.edf")]
    for path in paths:
        saved = mne.io.read_raw(path, preload=True, verbose="error")
        np.testing.assert_allclose(saved.get_data(), raw.get_data(), atol=1e-8)
    for path in paths:
        marks = open_recording(path).marks
        assert len(marks) == len(mne.io.read_raw(path, verbose="error").annotations)
    for table in save_dir.glob("copy*_annotations.csv"):
        with table.open(encoding="utf-8", newline="") as file:
            assert all(row["description"] == "x" for row in csv.DictReader(file))
    return len(paths)


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    kills = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    with tempfile.TemporaryDirectory() as scratch:
        edits, files = soak(Path(scratch), kills)
    print(
        f"{kills} kills: none of {edits} acknowledged edits was lost; {files} file checks passed."
    )
