"""The report is one HTML file that holds the tables, the figures and the job, and needs nothing else."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

from mpcmpi.plots.style import Picture, drawing
from mpcmpi.results.tables.run import TextTable
from mpcmpi.storage.files import commit, writing
from mpcmpi.version import __version__

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
section { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.7rem; text-align: left; white-space: nowrap; border-bottom: 1px solid #ddd; }
figure { margin: 2rem 0; }
img { max-width: 100%; }
figcaption, footer, section p { color: #555; }
"""


def render_report(
    title: str, tables: Sequence[TextTable], pictures: Mapping[Path, str], job_text: str
) -> str:
    """Return the report's HTML. `pictures` maps PNG files to their captions."""
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title>\n<style>{STYLE}</style>\n<h1>{escape(title)}</h1>",
            *map(_table, tables),
            *(_figure(path, caption) for path, caption in pictures.items()),
            f"<details><summary>Job</summary><pre>{escape(job_text)}</pre></details>",
            f"<footer>mpcmpi {__version__}</footer>\n</html>\n",
        ]
    )


def _table(table: TextTable) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    rows = (row(table.header, "th") if table.header else "") + "".join(
        row(cells, "td") for cells in table.rows
    )
    notes = "".join(f"<p>{_text(note)}</p>" for note in table.notes)
    return f"<section><h2>{escape(table.title)}</h2>\n<table>{rows}</table>{notes}</section>"


def _text(text: str) -> str:
    return escape(text.replace(" +/- ", " ± "))


def _figure(path: Path, caption: str) -> str:
    data = base64.b64encode(path.read_bytes()).decode()
    image = f'<img alt="{escape(path.stem)}" src="data:image/png;base64,{data}">'
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"


def save_pictures(pictures: Iterator[Picture], folder: Path) -> dict[Path, str]:
    """Draw each picture and write it as PNG and PDF. Return the PNG files with their captions."""
    captions = {}
    with drawing():
        for picture in pictures:
            # With no date in it, the same figure is the same file.
            for kind, metadata in (("pdf", {"CreationDate": None}), ("png", None)):
                path = folder / f"{picture.name}.{kind}"
                with writing(path) as draft:
                    picture.figure.savefig(draft, format=kind, metadata=metadata, dpi=picture.dots_per_inch)
                    commit(path)
                picture.figure.set_layout_engine("none")  # laying out is half the work, and once is enough
            captions[path] = picture.caption
    return captions
