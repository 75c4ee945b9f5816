"""Running `rv` inside a test."""

import pytest

from rv.cli.main import main


def run(capsys, *arguments, status=0):
    """Return what the command printed, having checked its exit status."""
    capsys.readouterr()
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    printed = capsys.readouterr()
    assert stop.value.code == status, printed.err
    return printed
