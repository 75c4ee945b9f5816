import subprocess
import sys

from tests.files.made_files import write_edf

HEAVY = ("torch", "matplotlib", "mne.preprocessing", "scipy.signal", "scipy.optimize", "sklearn")

START = """
import sys
from pathlib import Path

from rv.app.server import Server
from rv.workspace.options import Options
from rv.workspace.workspace import Workspace

path = Path(sys.argv[1])
workspace = Workspace(Options(path.parent, path.parent / "saved", model="none", port=0))
workspace.start_with_file(path)
server = Server(workspace)
print(*sys.modules)
server.close()
"""


def test_the_viewer_starts_without_importing_what_only_some_work_needs(tmp_path):
    command = [sys.executable, "-c", START, write_edf(tmp_path / "a.edf")]
    imported = subprocess.check_output(command, text=True).split()
    assert "dash" in imported
    assert [name for name in HEAVY if name in imported] == []
