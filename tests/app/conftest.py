import pytest

from tests.app.client import Client
from tests.signals import make_raw


@pytest.fixture
def recording_path(data_dir):
    make_raw(30).save(data_dir / "rec_raw.fif")
    return data_dir / "rec_raw.fif"


@pytest.fixture
def client(serve, recording_path):
    client = Client(serve(recording_path).url)
    client.open()
    return client
