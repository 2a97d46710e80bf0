"""Blanes's Tables I, III and IV, and Fig. 5."""

import math
import platform
import random
import re
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from .page import COLOURS, panels, table
from .runner import Json, Lab, Source, Usage

SWAPS = 50_000
"""As many as the paper tries."""
SEEDS = range(3)
SHUFFLES = 20
TIMED_RUNS = 3
PROBA_TOTAL = 4096
"""What the weights of Collet's synthetic distributions sum to."""


def proba(percent: int) -> list[float]:
    """Collet's synthetic distributions: each symbol takes `percent` of what is left. Symbols wrap around at 256."""
    weights: list[float] = []
    while left := PROBA_TOTAL - sum(weights):
        weights.append(max(1, left * percent // 100))
    return [sum(weights[symbol::256]) for symbol in range(min(len(weights), 256))]


def table_1(lab: Lab) -> str:
    cost = lab.analyze([2, 5, 1], key="10211011")["spreads"]["given"]
    published = ["2, 3 to 9, 13", "5, 6, 7, 8, 9 to 8, 11, 12, 14, 15", "1 to 10"]
    rows = []
    for symbol, expected in enumerate(published):
        states = [state for state, owner in enumerate(cost["key"], len(cost["key"])) if owner == symbol]
        sources = range(len(states), 2 * len(states))
        rows.append([f"C{symbol}", expected, " to ".join(", ".join(map(str, side)) for side in (sources, states))])
    return f"""\
## Blanes, Table I: the automaton of a key

To code a symbol, the encoder first writes out low bits of its state, until what is left is in that symbol's range. The
table C then gives the next state. C0, C1 and C2 are its rows for the three symbols of this key, which has L = 8.

{table(["Key 10211011", "Published", "Ours"], rows)}

`cargo test` checks the tANS coder of `analyze` against the same table. With p = (2, 5, 1) / 8, this key spends
{cost["bits_per_symbol"]:.6f} bits a symbol.
"""


def climb(lab: Lab, source: Source, states: int, seed: int) -> Json:
    return lab.analyze(source, only="spreads", spreads="baseline", states=states, optimize=SWAPS, seed=seed)["spreads"]


def gain(before: float, after: float) -> float:
    """By how many percent the redundancy fell."""
    return 100 * (1 - after / before)


def figure_5(lab: Lab) -> str:
    sources: dict[str, tuple[Source, int]] = {
        "book1": (lab.book1, 410),
        "proba02": (proba(2), 1280),
        "proba14": (proba(14), 265),
    }
    rows = []
    with panels(lab.docs, "blanes-5", 1) as (axes,):
        for (name, (source, states)), colour in zip(sources.items(), COLOURS):
            climbed = climb(lab, source, states, 0)
            key = climbed["baseline"]["key"]
            start = climbed["baseline"]["redundancy"]
            slots = [key.count(symbol) for symbol in range(max(key) + 1)]
            by_sorting = lab.analyze(source, only="spreads", spreads="tuned-iterated", slots=slots)["spreads"]
            row = [name, states]
            for trace, style, method in [
                (by_sorting["tuned-iterated"]["trace"], "--", "sorting"),
                (climbed["optimized"]["trace"], "-", "swaps"),
            ]:
                tried = [1 + keys for keys, _ in trace]
                gains = [gain(start, redundancy) for _, redundancy in trace]
                label = f"{name}, {method}"
                axes.step([*tried, SWAPS], [*gains, gains[-1]], style, where="post", c=colour, label=label)
                row += [f"{gains[-1]:.2f}%", f"{tried[-1]:,}"]
            rows.append(row)
        axes.set(xscale="log", xlabel="keys tried", ylabel="gain over the baseline's ΔH, %")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.legend(ncols=3, loc="upper left")
    return f"""\
## Blanes, Fig. 5: swaps against sorting

Besides swapping, a key can be improved by sorting it by the probabilities of its states, again and again. That is Dubé
and Yokoo's method, and our `tuned-iterated`. Here it gets the same slots as `baseline`.

![The gain against the number of keys tried](plots/blanes-5.svg)

The paper's distributions are in a supplement that we do not have. So we use the bytes of book1 and two synthetic
distributions, with five states for each symbol. "Keys tried" says when the last gain came.

{table(["Distribution", "L", "Gain by sorting", "Keys tried", "Gain by swaps", "Keys tried"], rows)}

We find what the paper finds. Sorting has all of its gain after a few keys. Swaps need far more keys, but gain more in
the end. Our sorting starts from the tuned key, so it has a gain at once. proba14 gains late because its key is short:
{SWAPS:,} swaps are then enough for the climb to [accept small losses](analyze.md#climbing) at first.
"""


class Gains(NamedTuple):
    """A row of Table IV. The gains are in percent."""

    proba: int
    states_a_symbol: float
    from_baseline: float
    from_random: float


TABLE_4 = [
    Gains(2, 1.1, 0.00, 22.59),
    Gains(2, 2, 10.96, 38.88),
    Gains(2, 5, 21.80, 66.41),
    Gains(14, 1.1, 2.79, 26.56),
    Gains(14, 2, 9.19, 40.12),
    Gains(14, 5, 11.45, 51.11),
    Gains(80, 1.1, 0.00, 0.00),
    Gains(80, 2, 0.00, 45.17),
    Gains(80, 5, 5.36, 28.01),
]


def table_4_row(lab: Lab, published: Gains, generator: random.Random) -> list[object]:
    weights = proba(published.proba)
    states = math.ceil(published.states_a_symbol * len(weights))
    climbs = [climb(lab, weights, states, seed) for seed in SEEDS]
    baseline = climbs[0]["baseline"]
    ends = [spreads["optimized"]["redundancy"] for spreads in climbs]
    gains = [gain(baseline["redundancy"], end) for end in ends]
    random_keys = [generator.sample(baseline["key"], states) for _ in range(SHUFFLES)]
    random_redundancy = fmean(lab.evaluate(weights, key)["redundancy"] for key in random_keys)
    return [
        f"proba{published.proba:02}",
        states,
        f"{baseline['redundancy']:.6f}",
        f"{published.from_baseline:.2f}",
        f"{gains[0]:.2f} ({min(gains):.2f} to {max(gains):.2f})",
        f"{published.from_random:.2f}",
        f"{gain(random_redundancy, ends[0]):.2f}",
    ]


def table_4(lab: Lab) -> str:
    generator = random.Random(4)
    rows = [table_4_row(lab, published, generator) for published in TABLE_4]
    titles = ["Distribution", "L", "Baseline's ΔH", "Published gain, %", "Ours", "Published, from random, %", "Ours"]
    return f"""\
## Blanes, Table IV: what {SWAPS:,} swaps gain

The paper improves a key by **climbing**: it swaps two entries at random, and keeps the swap if the redundancy falls. It
starts from the key of its own spread, which we call `baseline`. The **gain** is the share of the redundancy that the
climb removes. Each distribution has a row for 1.1, 2 and 5 states a symbol.

Our gain is for seed 0, with the range over {len(SEEDS)} seeds in brackets. The last two columns measure the gain from a
random key. For ours, that is the mean of {SHUFFLES} shuffles of the baseline.

{table(titles, rows)}

Both searches are random, and ours [differs in two ways](analyze.md#climbing). Ours gains more for proba14 at 106 and
265 states, and for proba80. It gains less for proba02, and for proba14 at 59 states. The paper does not say how it
rounds 1.1 states a symbol; we round up. Nor does it say how many random keys it takes, and those vary widely when L is
small.
"""


class Seconds(NamedTuple):
    """A row of Table III. A distribution has no time where it has more symbols than there are states."""

    book1_bzip2: float | None
    deer_iwt: float | None
    proba02: float | None


TABLE_3 = {
    100: Seconds(0.001, None, None),
    1_000: Seconds(0.002, None, 0.002),
    10_000: Seconds(0.011, 0.014, 0.010),
    100_000: Seconds(0.130, 0.155, 0.099),
    1_000_000: Seconds(3.614, 9.409, 1.891),
    10_000_000: Seconds(39.588, 191.075, 23.173),
}
"""By the number of states."""


def best_usage(lab: Lab, source: Source, **options: object) -> Usage:
    return min((lab.usage(source, **options) for _ in range(TIMED_RUNS)), key=lambda usage: usage.cpu_seconds)


def cpu_name() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return found[1] if found else platform.machine()


def table_3(lab: Lab) -> str:
    baseline_usage = partial(best_usage, lab, only="spreads", spreads="baseline")
    wide = [math.exp(-abs(value) / 500) for value in range(-4700, 4700)]
    sources: list[Source] = [lab.book1, wide, proba(2)]
    rows = []
    usages = {}
    for states, published in TABLE_3.items():
        row = [f"{states:,}"]
        for source, seconds in zip(sources, published):
            if seconds is None:
                row += ["", ""]
            else:
                ours = baseline_usage(source, states=states)
                row += [f"{seconds:.3f}", f"{ours.cpu_seconds:.3f}"]
        usages[states] = baseline_usage(proba(14), states=states)
        rows.append([*row, f"{usages[states].cpu_seconds:.3f}"])
    million = usages[1_000_000]
    ten_million = usages[10_000_000]
    climbs = [baseline_usage(proba(14), states=states, optimize=SWAPS) for states in (106, 265)]
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(random.Random(3).randbytes(4 << 20))
        whole = best_usage(lab, Path(file.name))
    titles = [
        "L",
        "book1_bzip2",
        "Ours, book1",
        "deer_iwt",
        "Ours, Laplace",
        "proba02",
        "Ours, proba02",
        "Ours, proba14",
    ]
    return f"""\
## Blanes, Table III: seconds to evaluate a key

To **evaluate** a key is to compute the exact bits a symbol that it spends. The paper's method does that in time
proportional to L. The paper times its own code, in Python and C, on a Threadripper 1950X. We give the CPU time of the
whole command `anscomp analyze --only spreads --spreads baseline --states L`, which also builds the key. It is the best
of {TIMED_RUNS} runs on one core ({cpu_name()}).

| The paper's distribution | What we use |
|---|---|
| book1_bzip2, with 92 symbols | The 82 byte values of book1 |
| deer_iwt | A Laplace distribution, which falls exponentially on both sides of its peak, on {len(wide):,} symbols |
| proba02 | The same: each symbol takes 2% of what the earlier ones leave. proba14 and proba80 take 14% and 80% |

The machines and the distributions differ, so compare only the growth and the order of magnitude. At the smallest sizes
the paper is ahead, and our time is mostly that of starting a process.

{table(titles, rows)}

For proba14, ten million states take {ten_million.cpu_seconds / million.cpu_seconds:.1f} times as long as a million, \
and {ten_million.peak_mib:.0f} MiB. {SWAPS:,} swaps take
{climbs[0].cpu_seconds:.2f} s at 106 states and {climbs[1].cpu_seconds:.2f} s at 265. \
The whole of `analyze FILE` takes {whole.cpu_seconds:.2f} s on 4 MiB of random bytes.
"""


SECTIONS = [table_1, table_3, table_4, figure_5]
