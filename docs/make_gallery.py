"""Writes gallery.md and its pictures from examples/gallery/. A test runs the examples, and keeps the page current."""

import contextlib
import io
import re
import tempfile
from pathlib import Path

from PIL import Image

import antopt

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples" / "gallery"
JOBS = "null-fill flat-top cosecant broad-beam coverage fan-beam sloped-mask eirp narrowest-beam monopulse tolerant"
JOBS += " wideband cylinder beam-table"
PICTURES = {"eirp": "amplitudes", "beam-table": "beams"}  # the others show their pattern
BUDGET = 3000
HEAD = f"""# Gallery

One file for each job, from `examples/gallery/`. `docs/make_gallery.py` solves them at {BUDGET:,} evaluations,
and writes this page. [The array file](array-file.md) explains the keys.
"""


def parts(job):
    """An example's title, its description and its keys."""
    return re.fullmatch(r"# (.*?)\n# (.*?)\n(.*)", (EXAMPLES / f"{job}.toml").read_text(), re.DOTALL).groups()


def result(record):
    goal = record.goals[0]
    words = f"`{goal.name}` is {record.value:.2f} {goal.unit}"
    if record.beams:
        return f"In the worst beam, {words}. Plain rounding gives {record.rounded:.1f}."
    if record.bound is not None:
        words += (
            ", proved" if abs(record.value - record.bound) < 0.02 else f"; no weights pass {record.bound:.2f}"
        )
    if record.errors:
        words += f", and nine in ten reach {record.errors['goals'][goal.name]['nine_in_ten']:.1f}"
    return words + "."


def section(job):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(EXAMPLES):
        record = antopt.solve(f"{job}.toml", budget=BUDGET, out=folder)
        picture = Image.open(io.BytesIO(Path(folder, f"{PICTURES.get(job, 'pattern')}.png").read_bytes()))
    picture.thumbnail((720, 520))
    picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        HERE / "gallery" / f"{job}.png", optimize=True
    )
    title, words, keys = parts(job)
    return (
        f"## {title}\n\n{words}\n\n```toml\n{keys}```\n\n{result(record)}\n\n![{title}](gallery/{job}.png)\n"
    )


if __name__ == "__main__":
    (HERE / "gallery").mkdir(exist_ok=True)
    (HERE / "gallery.md").write_text("\n".join([HEAD, *map(section, JOBS.split())]), encoding="utf-8")
