"""Windows writes redirected output in a code page, which has no Hindi."""

import shutil

from harness.servers import Server
from harness.support import ROOT

NAME = "नमूना"
ESCAPED = ascii(NAME).strip("'")


def test_a_name_that_the_output_cannot_hold_stops_no_command(tmp_path):
    commands = Server(tmp_path, env={"PYTHONIOENCODING": "cp437"})
    assert "Password" in commands.run("setup", "--username", "सुनीता", "--study", NAME)
    commands.run("backup", backup := str(tmp_path / f"{NAME}.tar.gz"))
    assert ESCAPED in commands.run("restore", backup, "--data-dir", str(tmp_path / NAME))
    pulse = str(shutil.copy(ROOT / "examples" / "pulse.csv", tmp_path / f"{NAME}.csv"))
    assert ESCAPED in commands.run("analyze", "pwa", pulse, "--language", "hi")
