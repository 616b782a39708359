"""The commands of docs/walkthrough.md print what the page shows."""

import os
import re
import subprocess

from support import ROOT
from support.command import COMMAND


def test_the_walkthrough_is_true(write, tmp_path):
    page = (ROOT / "docs" / "walkthrough.md").read_text()
    for name, text in re.findall(r"(?s)`([\w.]+)`:\n\n```(?:ini|text)\n(.*?)```", page):
        write(text, name)
    sessions = "".join(re.findall(r"(?s)```console\n(.*?)```", page))
    steps = [step.split("\n", 1) for step in re.split(r"(?m)^\$ ", sessions)[1:]]
    assert len(steps) > 5
    env = {"PATH": f"{COMMAND.parent}:{os.environ['PATH']}"}
    for command, shown in steps:
        result = subprocess.run(
            command, shell=True, cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        assert (result.stdout, result.stderr) == (shown, ""), command
