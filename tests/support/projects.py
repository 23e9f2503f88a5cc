"""Run the workflow and the commands in a folder."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import yaml
from support.studies import ROOT


class Project:
    """A folder with a config, and its own copy of the package so that a test may edit the code."""

    def __init__(self, folder):
        self.folder = folder

    def copied_to(self, folder):
        """As by `cp -r project/* folder`, but each input ends up newer than what was made of it."""
        hidden = shutil.ignore_patterns(".snakemake*", "__pycache__")
        shutil.copytree(self.folder, folder, ignore=hidden)
        files = sorted(folder.rglob("*"), key=lambda path: -path.stat().st_mtime)
        start = time.time() - len(files)
        for number, path in enumerate(files):
            os.utime(path, (start + number,) * 2)
        return Project(folder)

    def replace(self, name, old, new):
        """The file keeps its date, so that only its content tells of the change."""
        path = self.folder / name
        before = path.stat()
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def run(self, module, *words, succeeds=True):
        done = subprocess.run(
            self.command(module, *words), cwd=self.folder, capture_output=True, text=True
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def command(self, module, *words):
        needs_ours = module == "snakemake" and not (self.folder / "Snakefile").exists()
        workflow = ["--snakefile", str(ROOT / "Snakefile")] if needs_ours else []
        return [
            "env",
            f"PYTHONPATH={self.folder / 'code'}{os.pathsep}{ROOT / 'src'}",
            sys.executable,
            "-m",
            module,
            *words,
            *workflow,
        ]

    def make(self, *words, succeeds=True):
        return self.run("snakemake", "--cores", "2", *words, succeeds=succeeds)

    def planned(self, *words):
        """The jobs that Snakemake would run, by their logs' names."""
        lines = self.make(*words, "--dry-run").splitlines()
        logs = [Path(line.split("log: ")[1]) for line in lines if line.strip().startswith("log: ")]
        return {f"{log.parts[1]}/{log.stem}" for log in logs if log.parts[1] != ".index"}

    def configure(self, **studies):
        (self.folder / "config.yaml").write_text(
            yaml.safe_dump({"studies": studies}, sort_keys=False)
        )
