"""Print each dependency at the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for dependency in project["project"]["dependencies"]:
    bound = re.match(r"(.+?)>=([\d.]+)", dependency)
    if bound is None:
        raise SystemExit(f"pyproject.toml gives {dependency} no lower bound")
    print(f"{bound[1]}=={bound[2]}")
