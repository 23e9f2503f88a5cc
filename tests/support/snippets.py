"""The code blocks of the manual, and a shell that runs them as a reader would.

A comment `<!-- not run: REASON -->` on the line above a block marks one that a test cannot run.
"""

import os
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^(?:<!-- not run: ([^\n]*?) -->\n)?```(\w*)\n(.*?)^```", re.M | re.S)


@dataclass(frozen=True)
class Snippet:
    page: Path
    line: int
    language: str
    code: str
    not_run: str | None

    def __str__(self):
        return f"{self.page.name}:{self.line}"


def snippets(page, language=None):
    text = page.read_text("utf-8")
    return [
        Snippet(page, text.count("\n", 0, found.start(3)), found[2], found[3], found[1])
        for found in _BLOCK.finditer(text)
        if language in (None, found[2])
    ]


def defining(page, name):
    """The Python block of a page of the manual that defines the class `name`."""
    blocks = snippets(ROOT / "docs" / page, "python")
    (code,) = (block.code for block in blocks if f"class {name}(" in block.code)
    return code


def shell(script, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": path} | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def shell_script(page):
    """All the shell blocks of a page that can be run, in their order."""
    return "\n".join(one.code for one in snippets(page, "sh") if not one.not_run)


def unpacked_wheel(folder):
    """Build the wheel in `folder`, and return the PYTHONPATH that has it."""
    shell(f"python -m build --wheel --no-isolation --outdir dist '{ROOT}'", folder)
    with zipfile.ZipFile(next((folder / "dist").glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"
