"""Results as a picture of size against speed, with a panel for each direction."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter
from matplotlib.transforms import Bbox

from . import tables
from .results import Measurement, Results

# Colours that colour-blind readers can tell apart, and a marker for each besides.
STYLES = {"anscomp": ("#d55e00", "o"), "zstd": ("#0072b2", "s"), "xz": ("#009e73", "^"), "gzip": ("#cc79a7", "p")}
# Coders with no levels lie too close together for labels, so each has a marker of its own in the legend.
OTHER_STYLES = [("#444444", marker) for marker in "Dx+v*<>"]
MARKER_POINTS = 5
# Where a label may go, from the best place to the worst: right, left, above, below, and then the corners.
DIRECTIONS = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)]
# How far from its marker, in points. At all but the first, a line leads to it.
DISTANCES = [4, 13, 22]
CLEARANCE_PIXELS = 3
# What counts against a place for a label, in steps of distance. Being unreadable is worst, and then being misread.
CLASH_PENALTY = 10
AMBIGUITY_PENALTY = 3
CROSSING_PENALTY = 2


@dataclass
class Point:
    family: str
    level: str
    place: tuple[float, float]


def points_of(results: Results, speed_of: Callable[[Measurement], float]) -> list[Point]:
    points = []
    for coder, one in results.totals().items():
        family, _, level = coder.partition(" -")
        points.append(Point(family, level, (speed_of(one), one.percent)))
    return points


def draw_panel(axes: Axes, title: str, points: list[Point]) -> None:
    other_styles = itertools.cycle(OTHER_STYLES)
    for family in dict.fromkeys(point.family for point in points):
        colour, marker = STYLES.get(family) or next(other_styles)
        members = [point for point in points if point.family == family]
        x, y = zip(*(point.place for point in members), strict=True)
        axes.plot(x, y, color=colour, marker=marker, markersize=MARKER_POINTS, linestyle="", label=family)
        # Only levels with no further options are steps of one scale.
        if steps := [point.place for point in members if point.level.isdigit()]:
            axes.plot(*zip(*steps, strict=True), color=colour, linewidth=1, alpha=0.5)
    axes.set(title=title, xscale="log", xlabel="MB/s on one thread (right is faster)")
    axes.margins(0.1, 0.07)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=99))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}%"))
    axes.grid(color="#e5e5e5")
    axes.spines[["top", "right"]].set_visible(False)


def add_label(axes: Axes, point: Point, taken: list[Bbox]) -> None:
    """Labels a point at the nearest place that is clear of `taken`, or else at the least crowded."""
    colour, _ = STYLES[point.family]
    label = axes.annotate(point.level, point.place, (0, 0), textcoords="offset points", color=colour, fontsize=8.5)
    lines = [axes.transData.transform_path(line.get_path()) for line in axes.lines if line.get_linestyle() == "-"]
    centre = axes.transData.transform(point.place)
    others = [box for box in taken if not box.contains(*centre)]

    def put(place: tuple[int, tuple[int, int]]) -> float:
        """Moves the label, and rates what is in its way there."""
        distance, (right, up) = place
        label.xyann = (right * distance, up * distance)
        label.set(ha=("right", "center", "left")[right + 1], va=("top", "center", "bottom")[up + 1])
        box = label.get_window_extent()
        clashes = box.count_overlaps(taken) + len(box.corners()) - axes.bbox.count_contains(box.corners())
        # With no line to lead to it, a label could be taken for that of another marker nearby.
        is_ambiguous = distance == DISTANCES[0] and box.padded(CLEARANCE_PIXELS).count_overlaps(others) > 0
        crossings = sum(line.intersects_bbox(box, filled=False) for line in lines)
        penalty = CLASH_PENALTY * clashes + AMBIGUITY_PENALTY * is_ambiguous + CROSSING_PENALTY * crossings
        return float(penalty + DISTANCES.index(distance))

    best = min(((distance, direction) for distance in DISTANCES for direction in DIRECTIONS), key=put)
    put(best)
    taken.append(label.get_window_extent())
    distance, _ = best
    if distance > DISTANCES[0]:
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.5, "shrinkA": 0}
        axes.annotate("", point.place, label.xyann, textcoords="offset points", arrowprops=leader)


def add_labels(axes: Axes, points: list[Point]) -> None:
    radius = MARKER_POINTS / 2 * axes.figure.dpi / 72
    centres = axes.transData.transform([point.place for point in points])
    taken = [Bbox([centre, centre]).padded(radius) for centre in centres]
    for point in points:
        if point.level:
            add_label(axes, point, taken)


def draw(results: Results) -> Figure:
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    panels = [
        (left, "Compression", points_of(results, lambda one: one.encode_mb_s)),
        (right, "Decompression", points_of(results, lambda one: one.decode_mb_s)),
    ]
    for axes, title, points in panels:
        draw_panel(axes, title, points)
    left.set_ylabel("Size, of the original (lower is smaller)")
    figure.suptitle(f"{tables.scope(results)}, on {results.setup['CPU']}. Numbers are levels.", fontsize=10)
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=9, columnspacing=1)
    # Labels are placed in pixels, so the layout must be settled first and stay so.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for axes, _, points in panels:
        add_labels(axes, points)
    return figure


def save(results: Results, path: Path) -> None:
    # Text stays text, which keeps the file small, and ids do not change from run to run.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "anscomp", "font.sans-serif": ["DejaVu Sans"]}):
        draw(results).savefig(path, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
