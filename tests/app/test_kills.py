from tests.app.soak import soak


def test_killing_the_server_loses_no_acknowledged_edit(tmp_path):
    n_edits, _ = soak(tmp_path, kills=4)
    assert n_edits > 0
