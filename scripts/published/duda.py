"""Duda's Figs. 1, 2 and 4."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

from .page import COLOURS, Axes, panels, table
from .runner import Lab

SYMBOLS = 256
TREE_CODINGS = {"entropy": 2.8, "uniform": 3.2, "whole-bits": 3.7}
"""Each with its published bits a symbol."""


class Mean(NamedTuple):
    bits: float
    loss: float


def uniform_weights(count: int) -> list[list[float]]:
    """The paper's random distributions."""
    generator = random.Random(1)
    return [[generator.random() for _ in range(SYMBOLS)] for _ in range(count)]


def mean_headers(lab: Lab, distributions: Iterable[list[float]], **options: object) -> dict[str, Mean]:
    """The mean of each header that every one of `distributions` is priced with."""
    found: dict[str, list[Mean]] = defaultdict(list)
    for weights in distributions:
        # At this length no header gets a floor finer than the paper's 1/L.
        for header in lab.analyze(weights, only="headers", length=2048, **options)["headers"]:
            found[header["name"].partition(" floor=")[0]].append(Mean(header["bits"], header["loss"]))
    count = max(map(len, found.values()))
    return {name: Mean(*map(fmean, zip(*rows))) for name, rows in found.items() if len(rows) == count}


def curve(means: dict[str, Mean], start: str, end: str = "") -> tuple[list[float], list[float]]:
    """The bits and the losses of the headers whose names start and end so."""
    points = sorted(mean for name, mean in means.items() if name.startswith(start) and name.endswith(end))
    return [point.bits for point in points], [point.loss for point in points]


def automaton_losses(lab: Lab, weights: list[float], bits: int, states: int) -> list[float]:
    """The losses on `weights` of the fast and the tuned automaton that a decoder builds from a PVQ header."""
    headers = lab.analyze(weights, only="headers", pvq_bits=bits)["headers"]
    counts = next(header["counts"] for header in headers if header["name"].endswith("w=1 o=0.15 plain"))
    built = lab.analyze([count + 0.15 for count in counts], only="spreads", spreads="fast,tuned-sorted", states=states)
    reports = (lab.analyze(weights, only="coders", key=cost["key"]) for cost in built["spreads"].values())
    return [report["spreads"]["given"]["loss"] for report in reports]


def label(axes: Axes, title: str) -> None:
    axes.set(title=title, xlabel="header bits", ylabel="mean loss ΔH/H", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(fontsize=8)


def figure_1(lab: Lab) -> str:
    means = mean_headers(lab, uniform_weights(100))
    at_800 = mean_headers(lab, uniform_weights(1000), pvq_bits=800)
    budgets, sample = [500, 650, 800, 1000, 1250, 1600], uniform_weights(10)
    direct = []
    with panels(lab.docs, "duda-1", 2) as (left, right):
        for shape in ["w=1 o=0.15 plain", "w=1.2 o=0.15 plain", "w=1.2 o=0.3", "w=2 o=0.3"]:
            left.plot(*curve(means, "pvq enumerative", shape), label=shape)
        left.plot(800, 0.0015, "k*", label="published")
        left.set(xlim=(400, 1400), ylim=(1e-4, 3e-2))
        label(left, "PVQ alone")
        for (states, rule), colour in zip({512: 0.01, 1024: 0.003, 2048: 0.0006}.items(), COLOURS):
            losses = [map(fmean, zip(*(automaton_losses(lab, p, bits, states) for p in sample))) for bits in budgets]
            for name, style, line in zip(["fast", "tuned"], ["--", "-"], zip(*losses)):
                right.plot(budgets, line, style, color=colour, label=f"L = {states}, {name}")
            reports = [lab.analyze(p, only="spreads", spreads="fast,tuned-sorted", states=states) for p in sample]
            exact = [fmean(report["spreads"][name]["loss"] for report in reports) for name in reports[0]["spreads"]]
            direct.append([f"tANS at L = {states}", f"about {rule}", "{:.4f} fast, {:.4f} tuned".format(*exact)])
        label(right, "tANS built from PVQ with w = 1")
    plain, ours = (at_800[f"pvq enumerative K=712 w=1.2 {recipe}"].loss for recipe in ("o=0.15 plain", "o=0.3"))
    rows = [
        ["Loss at 800 bits, by the paper's recipe", "about 0.0015", f"{plain:.5f}"],
        ["Loss at 800 bits, by ours", "about 0.0015", f"{ours:.5f}"],
        ["Bytes for K = L = 2048", "about 139", f"{means['pvq enumerative K=2048 w=1 o=0.3'].bits / 8:.1f}"],
    ]
    return f"""\
## Duda, Fig. 1: PVQ headers

![Loss against header bits for PVQ, and for automata built from it](plots/duda-1.svg)

The distributions have {SYMBOLS} uniformly random weights. The losses at 800 bits are means over 1,000 of them, the left
chart over 100, and the automata over 10. The top of the paper's figure draws codebooks and measures nothing.

{table(["", "Published", "Ours"], rows + direct)}

- 800 bits allow K = 712. The paper's recipe (`plain`: w = 1.2, offset 0.15) quantizes as if there were no offset, and
  falls short of its caption. Ours takes an offset of 0.3 and rounds between the levels a and b that the decoder will
  really use, at (b - a) / ln(b / a), where both lose alike.
- The 139 bytes come from 8D·h(1/8), which counts K places for the dividers. There are K + D - 1, and ours is the
  logarithm of that binomial coefficient, in whole bits.
- The published tANS losses are a rule of thumb, which the paper gives once as ΔH/H and once as ΔH. Our rows use the
  true probabilities, and so are what the right chart's curves tend to.
"""


def draw_cdf_headers(axes: Axes, means: dict[str, Mean], title: str) -> None:
    axes.plot(*curve(means, "buckets unary uniform"), "o-", markersize=3, label="unary buckets, uniform inside")
    inside = curve(means, "buckets unary tree", "tree=entropy extra=0")
    axes.plot(*inside, "o", markersize=3, label="unary buckets, trees inside")
    alone = [means[f"tree {coding}"] for coding in TREE_CODINGS]
    axes.plot(*zip(*alone), "s", markersize=4, label="the tree's three codings")
    refined = [alone[0], *(means[f"tree entropy refined extra={bits}"] for bits in (1, 2, 3))]
    axes.plot(*zip(*refined), ".-", label="the tree, and 1 to 3 more bits a value")
    axes.plot(*curve(means, "pvq enumerative", "w=1.4 o=0.3"), "k:", label="PVQ, w = 1.4")
    axes.set(xlim=(200, 1600), ylim=(1e-4, 0.3))
    label(axes, title)


def equation_10(weights: list[float]) -> float:
    """The paper's own estimate of the tree's loss. It does not use anscomp, and so checks it."""
    precision, total = 40, sum(weights)
    raised = [max(weight / total, 2**-11) for weight in weights]
    p = [weight / sum(raised) for weight in raised]
    cuts = [int(value * 2**precision) for value in accumulate(p[:-1])]
    shared = [0, *(precision - (low ^ high).bit_length() for low, high in pairwise(cuts)), 0]
    # A leaf is one bit deeper than what its value shares with a neighbour, and its error is half its width.
    errors = [0, *(2 ** -(max(pair) + 2) for pair in pairwise(shared)), 0]
    redundancy = sum((low**2 + high**2) / q for (low, high), q in zip(pairwise(errors), p)) / (3 * math.log(4))
    return float(redundancy / -sum(q * math.log2(q) for q in p))


def figure_2(lab: Lab) -> str:
    generator = random.Random(2)
    zipf = [1 / rank for rank in range(1, SYMBOLS + 1)]
    families = {
        "Uniform weights": uniform_weights(100),
        "Shuffled Zipf": [generator.sample(zipf, SYMBOLS) for _ in range(100)],
    }
    columns = [mean_headers(lab, distributions) for distributions in families.values()]
    # So many states put the floor out of reach.
    exponential = ([generator.expovariate(1) for _ in range(SYMBOLS)] for _ in range(100))
    columns.append(mean_headers(lab, exponential, states="64M"))
    with panels(lab.docs, "duda-2", 2) as charts:
        for axes, means, title in zip(charts, columns, families):
            draw_cdf_headers(axes, means, title)

    def each(name: str) -> list[Mean]:
        return [means[name] for means in columns]

    rows = [
        [f"Tree, `{coding}`: bits a symbol", bits, *(f"{mean.bits / SYMBOLS:.2f}" for mean in each(f"tree {coding}"))]
        for coding, bits in TREE_CODINGS.items()
    ]
    rows.append(["Tree: loss", "about 0.004", *(f"{mean.loss:.4f}" for mean in each("tree entropy"))])
    estimates = (fmean(map(equation_10, distributions)) for distributions in families.values())
    rows.append(["Equation 10's estimate, with true p", "", *(f"{estimate:.4f}" for estimate in estimates), ""])
    pairs = zip(each("tree entropy"), each("tree entropy refined extra=1"))
    rows.append(["1 more bit a value divides it by", "about 4", *(f"{a.loss / b.loss:.1f}" for a, b in pairs)])
    for coding, bits in {"unary": "1,278", "entropy": "1,037"}.items():
        sizes = (f"{mean.bits:,.0f}" for mean in each(f"buckets {coding} uniform B=1024"))
        rows.append([f"1,024 buckets, `{coding}`: bits", bits, *sizes])
    return f"""\
## Duda, Fig. 2: buckets and trees

![Loss against header bits for buckets and trees](plots/duda-2.svg)

Each figure is a mean over 100 distributions of {SYMBOLS} symbols. As in the paper, probabilities are first raised to
2^-11. The last column has no such floor, and exponential weights, whose cumulative values fall independently.

{table(["", "Published", *families, "Independent values"], rows)}

- The tree's published sizes are the limits for independent values. Uniform weights space the values more evenly, which
  makes the tree smaller. In Zipf's they crowd together, where the binomial code expects them not to.
- **We do not reproduce the tree's loss of 0.004.** Values at the centres of their leaves (equation 9) lose about three
  times that, and the paper's own estimate is higher still. It takes one more bit a value to come near 0.004.
- An additional bit divides the loss by less than 4. Raising the rare probabilities costs a part that no bit wins back,
  and the rule rests on equation 2, which holds only for errors much smaller than the probabilities.
- The paper codes the buckets' unary code with Pr(1) = 1/4. Its share of ones is 255 / 1,278, or 1/5, which ours uses.
"""


FIG_4 = {
    "huffman": ("0011222233333333", 0.080440, 0.007657),
    "range-up": ("0111223333333333", 0.058893, 0.014809),
    "range-down": ("3333333333221110", 0.021955, 0.013252),
    "fast": ("0233233133133133", 0.019773, 0.002267),
    "precise": ("3313233103332133", 0.015355, 0.002110),
    "tuned": ("3233321333313310", 0.004576, 0.001351),
    "tuned-sorted": ("2333312333313310", 0.003997, 0.001350),
    "tuned-approx": ("2331233330133331", 0.005837, 0.001472),
}
"""The figure's key for each spread, and the losses that Duda's toolkit gives for it and on book1."""


def figure_4(lab: Lab) -> str:
    small, book1 = lab.analyze([4, 16, 16, 64], states=16), lab.analyze(lab.book1, only="spreads")

    def beside(reference: float, ours: float) -> list[str]:
        return [f"{reference:.6f}", f"{ours:.6f}"]

    quantizer = beside(0.011439, small["quantization_loss"]) + beside(0.002133, book1["quantization_loss"])
    rows = [["the quantizer alone", "", "", *quantizer]]
    for name, (key, loss, book1_loss) in FIG_4.items():
        cost = small["spreads"][name]
        ours = "".join(map(str, cost["key"]))
        losses = beside(loss, cost["loss"]) + beside(book1_loss, book1["spreads"][name]["loss"])
        rows.append([f"`{name}`", key, "the same" if ours == key else ours, *losses])
    prefix_code = book1["prefix_code"]
    return f"""\
## Duda, Fig. 4: spreads

The figure has p = (0.04, 0.16, 0.16, 0.64) and L = 16, and prints two digits of each loss. The six digits, and the
losses for book1's bytes at L = 2048, are those of Duda's toolkit.

{table(["Spread", "Published key", "Our key", "Toolkit's loss", "Ours", "Toolkit's, book1", "Ours"], rows)}

`huffman` differs on book1. The toolkit's figure is that of Huffman's own code, which is
{prefix_code["depth"]} bits deep and for which we get {prefix_code["loss"]:.6f}.
A key of 2048 states holds codes of at most 11 bits, so ours is the best code within that limit.

This is the plot of `anscomp analyze book1 --plot book1.svg`:

![Headers, spreads and state probabilities for book1]({lab.draw(lab.book1, "book1")})
"""


SECTIONS = [figure_1, figure_2, figure_4]
