"""Collet's two tables on symbols of one slot."""

import math
from typing import NamedTuple

from .page import panels, table
from .runner import Lab


class Positions(NamedTuple):
    """Where his formula puts a singleton, and where he found it best."""

    by_formula: int
    best: int


class Sizes(NamedTuple):
    """The bytes of book1 with each of his methods."""

    fast1: int
    fast3: int
    hc: int
    low1: int


STATES = 512
POSITIONS = {
    0.707: Positions(511, 499),
    0.85: Positions(339, 351),
    1.0: Positions(212, 209),
    1.15: Positions(117, 115),
    1.3: Positions(44, 43),
    1.414: Positions(0, 0),
}
"""By P, for a singleton of probability P / L."""
SIZES = {
    4096: Sizes(435_723, 435_398, 435_426, 435_286),
    2048: Sizes(436_783, 436_072, 436_041, 435_677),
    1024: Sizes(439_181, 437_875, 437_756, 436_691),
}
"""By L."""
OTHER_WEIGHTS = [0.9**rank for rank in range(24)]
"""The post does not give the other symbols. These are uneven, and each is likely enough for several slots."""
TIE = 1e-12
"""Positions whose bits a symbol differ by less are equally good."""


def bytes_in_a_million(bits_a_symbol: float) -> float:
    return bits_a_symbol * 1e6 / 8


def redundancy_by_position(lab: Lab, share: float) -> list[float]:
    """Tries a singleton of probability `share` / L in every state of a table that is otherwise tuned."""
    weights = [weight * (STATES - share) / sum(OTHER_WEIGHTS) for weight in OTHER_WEIGHTS] + [share]
    singleton = len(OTHER_WEIGHTS)
    tuned = lab.analyze(weights, only="spreads", spreads="tuned-sorted", states=STATES)["spreads"]["tuned-sorted"]
    rest = [symbol for symbol in tuned["key"] if symbol != singleton]
    keys = ([*rest[:position], singleton, *rest[position:]] for position in range(STATES))
    return [lab.evaluate(weights, key)["redundancy"] for key in keys]


def positions(lab: Lab) -> str:
    rows = []
    with panels(lab.docs, "collet", 1) as (axes,):
        for share, published in POSITIONS.items():
            costs = redundancy_by_position(lab, share)
            least = min(costs)
            axes.plot([bytes_in_a_million(cost - least) for cost in costs], label=f"P = {share}")
            preferred = min(round(STATES / (share * math.log(2))) - STATES, STATES - 1)
            regret = bytes_in_a_million(costs[published.best] - least)
            best = [position for position, cost in enumerate(costs) if cost - least < TIE]
            rows.append([f"{share:.3f}", *published, preferred, f"{best[0]} to {best[-1]}", f"{regret:.2f}"])
        axes.set(xlabel="the singleton's position", ylabel="bytes above the best, in a million symbols")
        axes.legend(ncols=3, loc="upper center")
    titles = ["P", "His formula", "His best", "Duda's formula", "Our best", "Bytes lost at his best"]
    return f"""\
## Collet: where a singleton belongs

A **singleton** is a symbol with one slot. Its cost depends on its **position** in the key, counted from 0, because the
coder is in the high states less often. Collet asks which position is best for a singleton of probability P / L.

![The cost of a singleton at each position](plots/collet.svg)

We try the singleton in each of L = {STATES} positions. The other 24 symbols have weights that fall by a tenth from each
to the next, and their slots are in the order of `tuned-sorted`. The bytes are for a million symbols.

{table(titles, rows)}

His formula is √2·L / P - L. Duda's equation 12 has 1 / ln 2 = 1.443 in place of the √2, because that makes the states'
probabilities sum to 1. The best position also depends on the other symbols, which the post does not give. Like him, we
find that being a little off costs almost nothing. On his file, his formula and his best are 0 to 4 bytes apart.
"""


def sizes(lab: Lab) -> str:
    rows = []
    for states, (fast1, fast3, hc, low1) in SIZES.items():
        fast, low, tuned = (
            lab.analyze(lab.book1, only="coders", spreads=name, states=states)["coders"]["tans"]
            for name in ("fast", "fast-low", "tuned")
        )
        figures = [fast1, fast3, hc, fast, low1, low, hc - low1, fast - low, tuned]
        rows.append([states, *(f"{figure:,}" for figure in figures)])
    titles = [
        "L",
        "Fast1",
        "Fast3",
        "HC",
        "Our `fast`",
        "Low1",
        "Our `fast-low`",
        "HC - Low1",
        "Our gain",
        "Our `tuned`",
    ]
    return f"""\
## Collet: book1 with rare symbols at the top

Fast1, Fast3 and HC are three of his quantizers, each with FSE's spread, which we call `fast`. Low1 moves the rarest
symbols to the top states, as our `fast-low` does. The table gives the size of book1 in bytes. For ours we really code
the file, with one key and no header. "Our gain" is `fast` less `fast-low`.

{table(titles, rows)}

We do not have his quantizers, so the sizes differ a little. We take HC to be his "perfect normalization", which matches
our `precise` quantizer, and so we measure Low1's gain from HC. Its gain from Fast1 is larger, but part of that comes
from the better quantizer.
"""


SECTIONS = [positions, sizes]
