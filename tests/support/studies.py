"""The shipped studies, run in this process."""

from pathlib import Path

from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.io.yaml_file import read_yaml

ROOT = Path(__file__).parents[2]


def shipped(name, data_dir="data", **changes):
    block = read_yaml(ROOT / "workflow" / "config" / "studies" / f"{name}.yaml")
    return load_study(merge(block, changes), name, "", str(data_dir))


def generated_problems(study, seeds):
    equations = load_equations(study.model, None)
    generator = SeriesGenerator(study, equations)
    return [problem_from(study, equations, generator.generate(seed)) for seed in seeds]
