"""Run the workflow and the commands in a folder."""

import subprocess
import sys
from pathlib import Path

import yaml
from support.studies import ROOT


class Project:
    """A folder with a config, and its own copy of the package so that a test may edit the code."""

    def __init__(self, folder):
        self.folder = folder

    def run(self, module, *words, succeeds=True):
        done = subprocess.run(
            self.command(module, *words), cwd=self.folder, capture_output=True, text=True
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def command(self, module, *words):
        workflow = ["--snakefile", str(ROOT / "Snakefile")] if module == "snakemake" else []
        return [
            "env",
            f"PYTHONPATH={self.folder / 'code'}",
            sys.executable,
            "-m",
            module,
            *words,
            *workflow,
        ]

    def make(self, *words, succeeds=True):
        return self.run("snakemake", "--cores", "2", *words, succeeds=succeeds)

    def planned(self):
        """The jobs that Snakemake would run, by their logs' names."""
        lines = self.make("--dry-run").splitlines()
        logs = [Path(line.split("log: ")[1]) for line in lines if line.strip().startswith("log: ")]
        return {f"{log.parts[1]}/{log.stem}" for log in logs if log.parts[1] != ".index"}

    def configure(self, **studies):
        (self.folder / "config.yaml").write_text(
            yaml.safe_dump({"studies": studies}, sort_keys=False)
        )
