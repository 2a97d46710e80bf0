"""Collet's two tables on symbols of one slot."""

import math

from .page import panels, table
from .runner import Lab

STATES = 512
POSITIONS = {0.707: (511, 499), 0.85: (339, 351), 1.0: (212, 209), 1.15: (117, 115), 1.3: (44, 43), 1.414: (0, 0)}
"""For a singleton of probability P / L: where his formula puts it, and where he found it best."""
TIE = 1e-12
"""Positions whose bits a symbol differ by less are equally good."""
SIZES = {
    4096: (435_723, 435_398, 435_426, 435_286),
    2048: (436_783, 436_072, 436_041, 435_677),
    1024: (439_181, 437_875, 437_756, 436_691),
}
"""For each L: book1's bytes with his Fast1, Fast3, HC and Low1."""


def redundancy_by_position(lab: Lab, share: float) -> list[float]:
    """Tries a singleton of probability `share` / L in every state of a table that is otherwise tuned."""
    others = [0.9**rank for rank in range(24)]
    weights = [weight * (STATES - share) / sum(others) for weight in others] + [share]
    singleton = len(others)
    tuned = lab.analyze(weights, only="spreads", spreads="tuned-sorted", states=STATES)["spreads"]["tuned-sorted"]
    rest = [symbol for symbol in tuned["key"] if symbol != singleton]
    keys = ([*rest[:position], singleton, *rest[position:]] for position in range(STATES))
    return [lab.analyze(weights, only="coders", key=key)["spreads"]["given"]["redundancy"] for key in keys]


def positions(lab: Lab) -> str:
    rows = []
    with panels(lab.docs, "collet", 1) as (axes,):
        for share, published in POSITIONS.items():
            costs = redundancy_by_position(lab, share)
            least = min(costs)
            axes.plot([(cost - least) * 1e6 / 8 for cost in costs], label=f"P = {share}")
            preferred = min(round(STATES / (share * math.log(2))) - STATES, STATES - 1)
            regret = (costs[published[1]] - least) * 1e6 / 8
            best = [position for position, cost in enumerate(costs) if cost - least < TIE]
            rows.append([f"{share:.3f}", *published, preferred, f"{best[0]} to {best[-1]}", f"{regret:.2f}"])
        axes.set(xlabel="the singleton's position", ylabel="bytes above the best, in a million symbols")
        axes.legend(ncols=3, loc="upper center")
    titles = ["P", "His formula", "His best", "Duda's formula", "Our best", "Bytes lost at his best"]
    return f"""\
## Collet: where a singleton belongs

![The cost of a singleton at each position](plots/collet.svg)

A symbol of probability P / L has one slot of L = {STATES}. We evaluate it in every position, among 24 symbols whose
weights fall by a tenth each and whose slots are in tuned order. Bytes are for a million symbols.

{table(titles, rows)}

His formula is √2·L / P - L. Duda's equation 12 has 1 / ln 2 = 1.443 for the √2, since that is what makes Pr(x) ~ 1/x
sum to 1. The best position depends on the other symbols, which the post does not give. The minimum is as flat as he
found it: his formula and his best are 0 to 4 bytes apart on his file.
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

His Fast1, Fast3 and HC are three quantizers under FSE's spread, and Low1 moves the rare symbols to the top. Ours are
really coded bytes, with one table for the file and no header.

{table(titles, rows)}

We do not have his quantizers, so the bytes differ. We take HC for his "perfect normalization", which matches our
`precise` quantizer. Low1's larger gain over Fast1 includes what a better quantizer brings.
"""


SECTIONS = [positions, sizes]
