"""RV as a wheel, run from a folder that has a user's own model.py."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.app.client import Client
from tests.processes import serving
from tests.signals import make_raw

PROJECT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel's content. Its dependencies come from the environment of the tests."""
    target = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, PROJECT], check=True)
    return target


def test_the_wheel_runs_with_its_weights_and_assets(site, tmp_path, monkeypatch):
    assert not any((site / name).exists() for name in ("model", "assets", "tests", "benchmarks"))
    monkeypatch.setenv("PYTHONPATH", str(site))
    (tmp_path / "model.py").write_text(
        "raise SystemExit('the user’s model.py was imported')", "utf-8"
    )
    make_raw(10).save(tmp_path / "a_raw.fif")
    command = (sys.executable, "-m", "rv")
    subprocess.run([*command, "predict", "a_raw.fif", "--out", "out"], cwd=tmp_path, check=True)
    assert np.load(tmp_path / "out" / "a_raw_predictions.npy").shape == (1280,)

    with serving("a_raw.fif", "--port", 0, command=(*command, "view"), cwd=tmp_path) as (_, url):
        client = Client(url)
        script = client.request("/assets/plot/plot.mjs")
        assert (script.status, script.headers.get_content_type()) == (200, "text/javascript")
        client.open()
        client.put(1)
    assert list((tmp_path / "save_files").rglob("*.sqlite")), "it saves in the working directory"


def test_run_viewer_py_is_rv_view_and_exports_the_function(save_dir):
    import run_viewer
    import rv

    assert run_viewer.run_viewer is rv.run_viewer
    command = (sys.executable, PROJECT / "run_viewer.py")
    with serving("--demo", "--port", 0, "--save-dir", save_dir, command=command) as (_, url):
        assert "synthetic" in Client(url).open()["recording"]["name"]
