"""Run both tutorials as they are written, and copy figures of their reports to docs/pictures/.

It prints what the tutorials' commands print, so that their quoted output can be updated too.
"""

import re
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
WIDTH = 800
FIGURES = {
    "stock": {
        "fit": "fits/main.state_space.png",
        "priors": "fits/main.state_space.priors.png",
        "retrospective": "retrospective/main.peels.png",
        "status": "advice/main.state_space.biomass.png",
    },
    "tuna": {
        "ocean": "tuna/ocean.png",
        "stock": "tuna/main.skipjack.maps.png",
        "catch": "tuna/main.catch.png",
    },
}


def follow(tutorial: str, folder: Path) -> None:
    page = (DOCS / f"tutorial-{tutorial}.md").read_text("utf-8")
    script = "\n".join(re.findall(r"^```sh\n(.*?)^```", page, re.M | re.S))
    subprocess.run(["bash", "-ec", script], cwd=folder, check=True)


def copy_pictures(tutorial: str, folder: Path) -> None:
    """Narrower and with fewer colours, to keep the repository small."""
    (figures,) = folder.glob(f"my-{tutorial}/results/*/figures")
    for name, figure in FIGURES[tutorial].items():
        picture = Image.open(figures / figure).convert("RGB")
        picture.thumbnail((WIDTH, picture.height), Image.Resampling.LANCZOS)
        picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
        picture.save(DOCS / "pictures" / f"{tutorial}-{name}.png", optimize=True)


def main() -> None:
    (DOCS / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for tutorial in FIGURES:
            follow(tutorial, Path(folder))
            copy_pictures(tutorial, Path(folder))


if __name__ == "__main__":
    main()
