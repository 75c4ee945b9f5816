from pathlib import Path

import mne
import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
mne.set_log_level("ERROR")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real recordings in ../shared/data are absent")
    return SHARED / "data"
