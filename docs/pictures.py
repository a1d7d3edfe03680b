"""Renew the pictures in docs/gallery, which the gallery, the tutorial and the how-to pages show.

    python -m docs.pictures runs/pictures [NAME ...]

The script makes short runs in the given folder, with the commands that a user would give, and keeps one figure of
each. It reuses the runs that are finished. All pictures together take about an hour on one core.

Some pictures are cut from docs/organisms.png, experiments.png and near-wall.gif, which show longer runs. Renew those
first. The last section of docs/validation.md gives the commands for the two pictures, and docs/how-to/wall.md gives
those for the film. The gallery also shows docs/carpet.png, posts.png, squirmers.png and swimmers.png. Each of those is
the figure `bodies` that `mpcmpi plot` draws of the whole example.
"""

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import Image, ImageChops, ImageOps

DOCS = Path(__file__).parent
LARGEST_SIZE = (1000, 700)  # pixels
MARGIN = 8  # pixels
LAST_FRAME = "last frame of the movie"


def mpcmpi(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "mpcmpi", *map(str, arguments)], check=True)


def first_block(page: str, language: str) -> str:
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[0]


@dataclass(frozen=True)
class FromRun:
    """A figure that `mpcmpi plot` draws of a run or a sweep, or the last frame of the run's movie."""

    source: str  # the name of an example, or a page of the manual whose first YAML block is the job
    figure: str
    changes: tuple[str, ...] = ()  # as for --set
    is_sweep: bool = False
    folder: str | None = None  # pictures that name the same folder share one run
    point: str = ""  # the one run of a sweep that is drawn
    overlay: str | None = None  # a page whose first text block is a table to draw over the result `figure`

    def job_file(self, folder: Path) -> Path:
        path = folder / "input.yaml"
        if self.source.endswith(".md"):
            job = first_block(self.source, "yaml")
            path.write_text(job.replace("table: ", f"table: {DOCS.parent.resolve()}/jobs/beats/"), "utf-8")
        elif not path.exists():
            mpcmpi("example", self.source, "-o", path)
        return path

    def image(self, name: str, runs: Path) -> Image.Image:
        folder = runs / (self.folder or name)
        folder.mkdir(parents=True, exist_ok=True)
        run = folder / "run"
        command = ("sweep", "run", "--jobs", "1") if self.is_sweep else ("run",)
        mpcmpi(
            *command,
            self.job_file(folder),
            "-o",
            run,
            "--no-results",
            *(f"--set={change}" for change in self.changes),
        )
        if self.figure == LAST_FRAME:
            mpcmpi("movie", run, "--beats", "0.2", "--size", "400")
            with Image.open(run / "movie.gif") as movie:
                movie.seek(movie.n_frames - 1)
                return movie.convert("RGB")
        choice = ["--figure", self.figure]
        if self.overlay:
            (table := folder / "theory.csv").write_text(first_block(self.overlay, "text"))
            choice = ["--y", self.figure, "--overlay", str(table)]
        with tempfile.TemporaryDirectory() as figures:
            mpcmpi("plot", run / self.point, *choice, "-o", figures)
            return Image.open(*Path(figures).glob("*.png")).convert("RGB")


@dataclass(frozen=True)
class FromPicture:
    """A part of one of the manual's larger pictures, or the last frame of one of its films."""

    file: str
    part: tuple[float, float, float, float] = (0, 0, 1, 1)  # left, top, right and bottom, as fractions
    zoom: int = 1

    def image(self, name: str, runs: Path) -> Image.Image:
        with Image.open(DOCS / self.file) as whole:
            whole.seek(getattr(whole, "n_frames", 1) - 1)
            edges = (round(share * size) for share, size in zip(self.part, 2 * whole.size, strict=True))
            part = whole.convert("RGB").crop(tuple(edges))
        return part.resize((self.zoom * part.width, self.zoom * part.height), Image.Resampling.LANCZOS)


def quickstart(figure: str) -> FromRun:
    return FromRun("quickstart", figure, ("output.flow_field.phases=6",), folder="quickstart")


def of_sweep(name: str, figure: str, **options: Any) -> FromRun:
    return FromRun(f"sweep-{name}", figure, is_sweep=True, folder=name, **options)


def one_swimmer(*changes: str) -> FromRun:
    """Return the picture of one point of the paper's sweeps, after one beat in a small box."""
    return FromRun("quickstart", LAST_FRAME, ("box=40", "run.beats=1", *changes))


PICTURES = {
    "quickstart": quickstart("flow"),
    "quickstart-stills": quickstart("stills"),
    "quickstart-velocity": quickstart("velocity"),
    "quickstart-flow-phases": quickstart("flow-phases"),
    "paper": quickstart(LAST_FRAME),
    "channel": FromRun("channel", "profile"),
    "taylor": FromRun("taylor", "tracers", ("run.steps=27000",)),
    "pipe": FromRun("pipe", "bodies", ("run.beats=0.4",)),
    "sweep-quick": FromRun("sweep-quick", "published", ("box=40", "run.beats=2"), is_sweep=True),
    "sweep-waves": one_swimmer("swimmer.beat.wave_number=-1", "swimmer.beat.phase_lag=0"),
    "sweep-tilt": one_swimmer("swimmer.beat.tilt=45"),
    "sweep-rings": one_swimmer("swimmer.rings=[10, 14, 10]"),
    "sweep-self-organized": one_swimmer(
        "swimmer.cilia=30", "swimmer.beat.coordination=self-organized", "swimmer.beat.switch_rule=bend"
    ),
    "sweep-wall-drag": FromRun("how-to/gravity.md", "walls"),
    "sweep-trapping": of_sweep("trapping", "wall"),
    "sweep-swinging": of_sweep("swinging", "upstream", overlay="how-to/swinging.md"),
    "how-to-swinging": of_sweep("swinging", "upstream", point="position=7-7-19"),
    "how-to-tumbling": of_sweep("swinging", "upstream", point="position=7-7-24"),
    "sweep-encounter": of_sweep("encounter", "turn_away", overlay="how-to/encounter.md"),
    "how-to-encounter": of_sweep("encounter", "encounters", point="beta=2,beta=2,position=25-4-10,seed=1"),
    "how-to-wall": FromRun("near-wall", "gap"),
    "how-to-beat": FromRun("how-to/measured-beat.md", "following"),
    "how-to-change": FromRun("how-to/change.md", "changes"),
    "how-to-obstacles": FromRun("how-to/obstacles.md", "flow"),
    "how-to-organism": FromRun("how-to/organism.md", "velocity"),
    "how-to-sweep": FromRun("how-to/sweep.md", "bodies-0-squirmer", is_sweep=True),
    "near-wall": FromPicture("near-wall.gif"),
    "chlamydomonas": FromPicture("organisms.png", (0, 0.1, 0.25, 1), zoom=2),
    "sperm": FromPicture("organisms.png", (0.25, 0.1, 0.5, 1), zoom=2),
    "eudorina": FromPicture("organisms.png", (0.5, 0.1, 0.75, 1), zoom=2),
    "paramecium": FromPicture("organisms.png", (0.75, 0.1, 1, 1), zoom=2),
    "sweep-gravity": FromPicture("experiments.png", (0, 0.035, 0.5, 0.5)),
    "sweep-pair": FromPicture("experiments.png", (0.5, 0.032, 1, 0.5)),
    "mixing": FromPicture("experiments.png", (0, 0.532, 0.5, 1)),
    "phototaxis": FromPicture("experiments.png", (0.5, 0.535, 1, 1)),
}


def save_small(image: Image.Image, path: Path) -> None:
    """Trim the white border, and save the picture with 256 colours, at a size that keeps it under 100 KB."""
    for shrinking in (1, 0.9, 0.8, 0.7, 0.6, 0.5):
        content = image.crop(ImageChops.invert(image).getbbox())
        content.thumbnail([round(shrinking * side) for side in LARGEST_SIZE], Image.Resampling.LANCZOS)
        framed = ImageOps.expand(content, MARGIN, "white")
        for method in (Image.Quantize.MEDIANCUT, Image.Quantize.FASTOCTREE):  # the second packs better
            framed.quantize(256, method).save(path, optimize=True)
            if path.stat().st_size < 100_000:
                return


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for name in sys.argv[2:] or PICTURES:
        save_small(PICTURES[name].image(name, Path(sys.argv[1])), DOCS / "gallery" / f"{name}.png")
