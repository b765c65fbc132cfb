"""Runs the jobs of the manual's first page as it gives them, and renews their pictures: python docs/gallery/make.py"""

import re
import shlex
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from experiments._cli import main

GALLERY = Path(__file__).absolute().parent
_MOST_PIXELS = (1200, 800)
_PICTURES = {"laser": "history.png", "pebbles": "conductivity.png", "fit": "fit.png"}  # The others show their spheres.


class Job(NamedTuple):
    name: str  # Of its output folder and its picture.
    text: str  # Its section of the page.
    arguments: list[str]
    toml: str  # The lines of its case that the page shows.

    @property
    def picture(self) -> Path:
        return Path(self.name, _PICTURES.get(self.name, "particles.png"))


def jobs() -> list[Job]:
    found = []
    for section in (GALLERY.parent / "index.md").read_text("utf-8").split("\n## ")[1:]:
        (command,) = re.findall(r"^    netsim (.*)", section, re.MULTILINE)
        arguments = shlex.split(command)
        found.append(Job(arguments[-1], section, arguments, "".join(re.findall(r"```toml\n(.*?)```", section, re.S))))
    return found


def run(job: Job) -> None:
    """In the current folder, as a reader would."""
    if main(["examples", "--out", "."]):
        raise RuntimeError("the examples could not be copied")
    case = Path(job.arguments[1])
    if not case.exists():
        case.write_text(job.toml, "utf-8")
    if main(job.arguments):
        raise RuntimeError(f"the job {job.name} has failed")


def copy_small(picture: Path, target: Path) -> None:
    """With a screen's resolution and a palette, since the repository keeps every version."""
    with Image.open(picture) as image:
        image.thumbnail(_MOST_PIXELS, Image.Resampling.LANCZOS)
        image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for each in jobs():
            run(each)
            copy_small(each.picture, GALLERY / f"{each.name}.png")
