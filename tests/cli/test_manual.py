"""Every example in these pages runs and prints what the page shows."""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page}-{number}")
        for page in PAGES
        for number, block in enumerate(re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S))
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("block", blocks("console"))
def test_shell_example(block, tmp_path):
    alias = f'rhosum() {{ {shlex.quote(sys.executable)} -m rhosum_py "$@"; }}; exec 2>&1; '
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        done = subprocess.run(["sh", "-c", alias + command], cwd=tmp_path, stdout=subprocess.PIPE, text=True)
        assert done.stdout == shown, command


@pytest.mark.parametrize("block", blocks("pycon"))
def test_python_example(block):
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, "example", os.curdir, 0))
    assert result.attempted and not result.failed
