"""Duda's Figs. 1, 2 and 4."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

from .page import COLOURS, Axes, panels, table
from .runner import Json, Lab


class Cost(NamedTuple):
    bits: float
    loss: float


# The paper's settings and results.
SYMBOLS = 256
STATES = 2048
PLAIN_OFFSET = 0.15
PUBLISHED_PVQ = Cost(bits=800, loss=0.0015)
PUBLISHED_TANS_LOSSES = {512: 0.01, 1024: 0.003, 2048: 0.0006}
"""By the number of states."""
PUBLISHED_TREE_BITS = {"entropy": 2.8, "uniform": 3.2, "whole-bits": 3.7}
"""Bits a symbol, by the tree's code."""
PUBLISHED_BUCKET_BITS = {"unary": "1,278", "entropy": "1,037"}
"""For 1,024 buckets, by their code."""

BUDGETS = [500, 650, 800, 1000, 1250, 1600]
"""The sizes of header, in bits, that tANS is built from. They lie on both sides of the published one."""
CUT_BITS = 40
"""Far more bits than any leaf of a tree is deep."""


def uniform_weights(count: int) -> list[list[float]]:
    """The paper's random distributions."""
    generator = random.Random(1)
    return [[generator.random() for _ in range(SYMBOLS)] for _ in range(count)]


def mean_headers(lab: Lab, distributions: Iterable[list[float]], **options: object) -> dict[str, Cost]:
    """The mean cost of each header that all of `distributions` are priced with."""
    found: dict[str, list[Cost]] = defaultdict(list)
    for weights in distributions:
        # At this length no header gets a floor finer than the paper's 1/L.
        report = lab.analyze(weights, only="headers", length=STATES, **options)
        for header in report["headers"]:
            name, _, _ = header["name"].partition(" floor=")
            found[name].append(Cost(header["bits"], header["loss"]))
    count = max(map(len, found.values()))
    return {
        name: Cost(fmean(cost.bits for cost in costs), fmean(cost.loss for cost in costs))
        for name, costs in found.items()
        if len(costs) == count
    }


def family(means: dict[str, Cost], start: str, end: str = "") -> list[Cost]:
    """The headers whose names start and end so, by rising bits."""
    return sorted(mean for name, mean in means.items() if name.startswith(start) and name.endswith(end))


def plot(axes: Axes, costs: list[Cost], *line_format: str, **style: object) -> None:
    axes.plot([cost.bits for cost in costs], [cost.loss for cost in costs], *line_format, **style)


def spreads_of(lab: Lab, weights: list[float], states: int) -> Json:
    return lab.analyze(weights, only="spreads", spreads="fast,tuned-sorted", states=states)["spreads"]


def decoded_losses(lab: Lab, weights: list[float], bits: int, states: int) -> dict[str, float]:
    """For each spread, the loss on `weights` of the key that a decoder builds from a PVQ header of `bits`."""
    headers = lab.analyze(weights, only="headers", pvq_bits=bits)["headers"]
    counts = next(header["counts"] for header in headers if header["name"].endswith(f"w=1 o={PLAIN_OFFSET} plain"))
    decoded = [count + PLAIN_OFFSET for count in counts]
    return {name: lab.evaluate(weights, cost["key"])["loss"] for name, cost in spreads_of(lab, decoded, states).items()}


def label(axes: Axes, title: str) -> None:
    axes.set(title=title, xlabel="header bits", ylabel="mean loss ΔH/H", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(fontsize=8)


def draw_pvq(axes: Axes, means: dict[str, Cost]) -> None:
    for shape in ["w=1 o=0.15 plain", "w=1.2 o=0.15 plain", "w=1.2 o=0.3", "w=2 o=0.3"]:
        plot(axes, family(means, "pvq enumerative", shape), label=shape)
    plot(axes, [PUBLISHED_PVQ], "k*", label="published")
    axes.set(xlim=(400, 1400), ylim=(1e-4, 3e-2))
    label(axes, "PVQ alone")


def draw_tans(axes: Axes, lab: Lab, sample: list[list[float]]) -> None:
    for states, colour in zip(PUBLISHED_TANS_LOSSES, COLOURS):
        trials = {bits: [decoded_losses(lab, weights, bits, states) for weights in sample] for bits in BUDGETS}
        for spread, name, line_format in [("fast", "fast", "--"), ("tuned-sorted", "tuned", "-")]:
            costs = [Cost(bits, fmean(losses[spread] for losses in trials[bits])) for bits in BUDGETS]
            plot(axes, costs, line_format, color=colour, label=f"L = {states}, {name}")
    label(axes, "tANS built from PVQ with w = 1")


def figure_1(lab: Lab) -> str:
    means = mean_headers(lab, uniform_weights(100))
    sample = uniform_weights(10)
    with panels(lab.docs, "duda-1", 2) as (left, right):
        draw_pvq(left, means)
        draw_tans(right, lab, sample)

    at_800 = mean_headers(lab, uniform_weights(1000), pvq_bits=PUBLISHED_PVQ.bits)
    plain = at_800["pvq enumerative K=712 w=1.2 o=0.15 plain"]
    ours = at_800["pvq enumerative K=712 w=1.2 o=0.3"]
    rows = [
        ["Loss at 800 bits, by the paper's recipe", f"about {PUBLISHED_PVQ.loss}", f"{plain.loss:.5f}"],
        ["Loss at 800 bits, by ours", f"about {PUBLISHED_PVQ.loss}", f"{ours.loss:.5f}"],
        ["Bytes for K = L = 2048", "about 139", f"{means['pvq enumerative K=2048 w=1 o=0.3'].bits / 8:.1f}"],
    ]
    for states, published in PUBLISHED_TANS_LOSSES.items():
        trials = [spreads_of(lab, weights, states) for weights in sample]
        fast = fmean(spreads["fast"]["loss"] for spreads in trials)
        tuned = fmean(spreads["tuned-sorted"]["loss"] for spreads in trials)
        rows.append([f"tANS at L = {states}", f"about {published}", f"{fast:.4f} fast, {tuned:.4f} tuned"])
    return f"""\
## Duda, Fig. 1: PVQ headers

A [PVQ header](analyze.md#headers) (pyramid vector quantization) gives each symbol a whole number Q, so that they sum
to K. The decoder takes the probabilities to be in proportion to Q^w + o, for a power w and an offset o. A larger K
takes more bits and loses less. The left chart shows that trade. The right one adds the loss of tANS, with two spreads.

![Loss against header bits for PVQ, and for tANS built from it](plots/duda-1.svg)

Each distribution has {SYMBOLS} symbols with uniformly random weights. The losses at 800 bits are means over 1,000
distributions, the left chart over 100, and the losses of tANS over 10. We leave out the top of the paper's figure,
which is an illustration and measures nothing.

{table(["", "Published", "Ours"], rows)}

- 800 bits allow K = 712. The paper's recipe (`plain`, with w = 1.2 and o = 0.15) rounds as if there were no offset,
  and loses more than the caption says. Ours has o = 0.3, and looks at the values that the decoder will really use.
  Between two of them, a and b, it rounds at (b - a) / ln(b / a), where both lose the same.
- Sharing K among D symbols means choosing D - 1 dividers among K + D - 1 places. Our size is the logarithm of the
  number of such choices, in whole bits. The paper's 139 bytes come from a formula that counts only K places.
- The published losses of tANS are a rule of thumb, which the paper gives once as ΔH/H and once as ΔH. Our rows use the
  true probabilities and no header, so they are the values that the right chart's curves approach.
"""


def draw_cdf_headers(axes: Axes, means: dict[str, Cost], title: str) -> None:
    plot(axes, family(means, "buckets unary uniform"), "o-", markersize=3, label="unary buckets, uniform inside")
    with_trees = family(means, "buckets unary tree", "tree=entropy extra=0")
    plot(axes, with_trees, "o", markersize=3, label="unary buckets, trees inside")
    trees = [means[f"tree {coding}"] for coding in PUBLISHED_TREE_BITS]
    plot(axes, trees, "s", markersize=4, label="the tree's three codings")
    refined = [means[f"tree entropy refined extra={bits}"] for bits in (1, 2, 3)]
    plot(axes, [means["tree entropy"], *refined], ".-", label="the tree, and 1 to 3 extra bits a cut")
    plot(axes, family(means, "pvq enumerative", "w=1.4 o=0.3"), "k:", label="PVQ, w = 1.4")
    axes.set(xlim=(200, 1600), ylim=(1e-4, 0.3))
    label(axes, title)


def equation_10(weights: list[float]) -> float:
    """The paper's own estimate of the tree's loss. It does not use anscomp, and so checks it."""
    total = sum(weights)
    raised = [max(weight / total, 1 / STATES) for weight in weights]
    p = [weight / sum(raised) for weight in raised]
    cuts = [int(value * 2**CUT_BITS) for value in accumulate(p[:-1])]
    shared = [0, *(CUT_BITS - (low ^ high).bit_length() for low, high in pairwise(cuts)), 0]
    # A leaf is one bit deeper than what its cut shares with a neighbour, and its error is half its width.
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

    def each(name: str) -> list[Cost]:
        return [means[name] for means in columns]

    rows = [
        [f"Tree, `{coding}`: bits a symbol", bits, *(f"{mean.bits / SYMBOLS:.2f}" for mean in each(f"tree {coding}"))]
        for coding, bits in PUBLISHED_TREE_BITS.items()
    ]
    rows.append(["Tree: loss", "about 0.004", *(f"{mean.loss:.4f}" for mean in each("tree entropy"))])
    estimates = (fmean(map(equation_10, distributions)) for distributions in families.values())
    rows.append(["Equation 10's estimate, with true p", "", *(f"{estimate:.4f}" for estimate in estimates), ""])
    pairs = zip(each("tree entropy"), each("tree entropy refined extra=1"))
    rows.append(["One extra bit a cut divides it by", "about 4", *(f"{a.loss / b.loss:.1f}" for a, b in pairs)])
    for coding, bits in PUBLISHED_BUCKET_BITS.items():
        sizes = (f"{mean.bits:,.0f}" for mean in each(f"buckets {coding} uniform B=1024"))
        rows.append([f"1,024 buckets, `{coding}`: bits", bits, *sizes])
    return f"""\
## Duda, Fig. 2: buckets and trees

Lay the probabilities end to end between 0 and 1, and call the points where they meet the **cuts**. These headers say
roughly where each cut is. One counts the cuts in equal **buckets**. The other is a **tree**, which halves the interval
until each cut has a part to itself, its **leaf**. Extra bits can then place each cut more exactly.
[analyze.md](analyze.md#headers) explains the codes that the table names.

![Loss against header bits for buckets and trees](plots/duda-2.svg)

Each number is a mean over 100 distributions of {SYMBOLS} symbols. Their weights are uniformly random, or follow Zipf's
law (1, 1/2, 1/3 and so on) in a random order. As in the paper, probabilities below 2^-11 are first raised to that. The
last column raises none, and has exponentially distributed weights, which make the cuts fall independently.

{table(["", "Published", *families, "Independent cuts"], rows)}

- The published sizes of the tree are the limits for independent cuts. Uniform weights space the cuts more evenly, which
  makes the tree smaller. Zipf's weights crowd them together, which the `entropy` code does not expect.
- **We do not reproduce the tree's loss of 0.004.** With each cut at the centre of its leaf (the paper's equation 9),
  the loss is about three times that. The paper's own estimate, equation 10, is higher still. It takes one extra bit for
  each cut to come near 0.004.
- An extra bit divides the loss by less than 4, for two reasons. Raising the rare probabilities has a cost that no bit
  wins back. And the factor of 4 comes from equation 2, which holds only for errors much smaller than the probabilities.
- The `entropy` code of buckets compresses the bits of the `unary` one. The paper takes 1/4 of those bits to be ones.
  The real share is 255 / 1,278, or 1/5, and ours uses that.
"""


class PublishedSpread(NamedTuple):
    """The figure's key, and the losses that Duda's toolkit gives for it and on book1."""

    key: str
    loss: float
    book1_loss: float


FIG_4 = {
    "huffman": PublishedSpread("0011222233333333", 0.080440, 0.007657),
    "range-up": PublishedSpread("0111223333333333", 0.058893, 0.014809),
    "range-down": PublishedSpread("3333333333221110", 0.021955, 0.013252),
    "fast": PublishedSpread("0233233133133133", 0.019773, 0.002267),
    "precise": PublishedSpread("3313233103332133", 0.015355, 0.002110),
    "tuned": PublishedSpread("3233321333313310", 0.004576, 0.001351),
    "tuned-sorted": PublishedSpread("2333312333313310", 0.003997, 0.001350),
    "tuned-approx": PublishedSpread("2331233330133331", 0.005837, 0.001472),
}
QUANTIZER_ALONE = PublishedSpread("", 0.011439, 0.002133)


def figure_4(lab: Lab) -> str:
    small = lab.analyze([4, 16, 16, 64], states=16)
    book1 = lab.analyze(lab.book1, only="spreads")

    def beside(reference: float, ours: float) -> list[str]:
        return [f"{reference:.6f}", f"{ours:.6f}"]

    quantizer = beside(QUANTIZER_ALONE.loss, small["quantization_loss"])
    quantizer += beside(QUANTIZER_ALONE.book1_loss, book1["quantization_loss"])
    rows = [["the quantizer alone", "", "", *quantizer]]
    for name, (key, loss, book1_loss) in FIG_4.items():
        cost = small["spreads"][name]
        ours = "".join(map(str, cost["key"]))
        losses = beside(loss, cost["loss"]) + beside(book1_loss, book1["spreads"][name]["loss"])
        rows.append([f"`{name}`", key, "the same" if ours == key else ours, *losses])
    prefix_code = book1["prefix_code"]
    return f"""\
## Duda, Fig. 4: spreads

The figure compares [spreads](analyze.md#spreads) for p = (0.04, 0.16, 0.16, 0.64) and L = 16. It prints only two digits
of each loss, so we compare with Duda's toolkit, the program that comes with the paper. The last two columns are for the
bytes of book1, at L = 2048.

{table(["Spread", "Published key", "Our key", "Toolkit's loss", "Ours", "Toolkit's, book1", "Ours"], rows)}

Only `huffman` on book1 differs. The toolkit measures Huffman's code with no limit on its length. Its longest code
has {prefix_code["depth"]} bits, and for it we get {prefix_code["loss"]:.6f} too.
But a key of 2048 states holds codes of at most 11 bits, so our row is the best code within that limit.

This is the plot of `anscomp analyze book1 --plot book1.svg`:

![Headers, spreads and state probabilities for book1]({lab.draw(lab.book1, "book1")})
"""


SECTIONS = [figure_1, figure_2, figure_4]
