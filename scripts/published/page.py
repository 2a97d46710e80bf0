"""The tables and plots of the page."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

Axes = Any

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"]
STYLE: Any = {
    "axes.grid": True,
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "grid.color": "#e4e4e4",
    "xtick.minor.bottom": False,
    "ytick.minor.left": False,
    # Text stays text, and the same data gives the same file.
    "svg.fonttype": "none",
    "svg.hashsalt": "anscomp",
}


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    head, *body = ("| " + " | ".join(map(str, row)) + " |" for row in (titles, *rows))
    return "\n".join([head, "|---" * len(titles) + "|", *body])


@contextmanager
def panels(docs: Path, name: str, count: int) -> Iterator[list[Axes]]:
    """Gives `count` charts side by side, and then saves them as plots/`name`.svg."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(10, 4), layout="constrained")
        yield list(figure.subplots(1, count, squeeze=False)[0])
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    (docs / "plots" / f"{name}.svg").write_text(_shortened(svg.getvalue()), encoding="utf-8")


def _shortened(svg: str) -> str:
    """Drops the indentation, the groups' names and what a coordinate has beyond a tenth of a point."""
    svg = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"\s+", " ", svg).replace("> <", "><"))
    return re.sub(r"(\d\.\d)\d{3,}(?=[^<>]*>)", r"\1", svg).strip() + "\n"
