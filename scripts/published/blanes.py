"""Blanes's Tables I, III and IV, and Fig. 5."""

import math
import platform
import random
import re
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean

from .page import COLOURS, panels, table
from .runner import Json, Lab, Source, Usage

SWAPS = 50_000
SEEDS = range(3)
SHUFFLES = 20
TIMED_RUNS = 3


def proba(percent: int) -> list[float]:
    """Collet's synthetic tables: each symbol takes a share of what is left of 4,096, and they wrap around at 256."""
    weights: list[float] = []
    while left := 4096 - sum(weights):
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

{table(["Key 10211011", "Published", "Ours"], rows)}

`cargo test` holds the lab's tANS coder to the same table. With p = (2, 5, 1) / 8 the automaton spends
{cost["bits_per_symbol"]:.6f} bits a symbol.
"""


def climb(lab: Lab, source: Source, states: int, seed: int) -> Json:
    return lab.analyze(source, only="spreads", spreads="baseline", states=states, optimize=SWAPS, seed=seed)["spreads"]


def cut(before: float, after: float) -> float:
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
            key, start = climbed["baseline"]["key"], climbed["baseline"]["redundancy"]
            slots = [key.count(symbol) for symbol in range(max(key) + 1)]
            by_sorting = lab.analyze(source, only="spreads", spreads="tuned-iterated", slots=slots)["spreads"]
            row = [name, states]
            for trace, style, method in [
                (by_sorting["tuned-iterated"]["trace"], "--", "sorting"),
                (climbed["optimized"]["trace"], "-", "swaps"),
            ]:
                tried, cuts = [1 + keys for keys, _ in trace], [cut(start, redundancy) for _, redundancy in trace]
                axes.step([*tried, SWAPS], [*cuts, cuts[-1]], style, where="post", c=colour, label=f"{name}, {method}")
                row += [f"{cuts[-1]:.2f}%", f"{tried[-1]:,}"]
            rows.append(row)
        axes.set(xscale="log", xlabel="keys tried", ylabel="cut in the baseline's redundancy, %")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.legend(ncols=3, loc="upper left")
    return f"""\
## Blanes, Fig. 5: swaps against sorting

![The cut in redundancy against the keys tried](plots/blanes-5.svg)

The paper's tables are in a supplement that we do not have, so these are book1's bytes and two synthetic tables, at five
states a symbol. Sorting is Dubé and Yokoo's method, `tuned-iterated`, on the baseline's slots.

{table(["Table", "L", "Cut by sorting", "At key", "Cut by swaps", "At key"], rows)}

The paper's finding holds: sorting has all of its gain after a few keys, and swaps need far more keys but end higher.
Our sorting starts from the tuned key, so it has a gain at once. proba14's climb is long enough for its size to
anneal, which is why it gains late.
"""


TABLE_4 = {2: (0.00, 10.96, 21.80), 14: (2.79, 9.19, 11.45), 80: (0.00, 0.00, 5.36)}
TABLE_4_RANDOM = {2: (22.59, 38.88, 66.41), 14: (26.56, 40.12, 51.11), 80: (0.00, 45.17, 28.01)}
STATES_A_SYMBOL = (1.1, 2, 5)


def table_4(lab: Lab) -> str:
    generator, rows = random.Random(4), []
    for percent, published in TABLE_4.items():
        weights = proba(percent)
        for factor, over_default, over_random in zip(STATES_A_SYMBOL, published, TABLE_4_RANDOM[percent]):
            states = math.ceil(factor * len(weights))
            climbs = [climb(lab, weights, states, seed) for seed in SEEDS]
            baseline, ends = climbs[0]["baseline"], [spreads["optimized"]["redundancy"] for spreads in climbs]
            cuts = [cut(baseline["redundancy"], end) for end in ends]
            keys = [generator.sample(baseline["key"], states) for _ in range(SHUFFLES)]
            shuffled = (lab.analyze(weights, only="coders", key=key) for key in keys)
            chance = fmean(report["spreads"]["given"]["redundancy"] for report in shuffled)
            rows.append(
                [
                    f"proba{percent:02}",
                    states,
                    f"{baseline['redundancy']:.6f}",
                    f"{over_default:.2f}",
                    f"{cuts[0]:.2f} ({min(cuts):.2f} to {max(cuts):.2f})",
                    f"{over_random:.2f}",
                    f"{cut(chance, ends[0]):.2f}",
                ]
            )
    titles = ["Table", "L", "Baseline's ΔH", "Published cut, %", "Ours", "Published cut from a random key, %", "Ours"]
    return f"""\
## Blanes, Table IV: what {SWAPS:,} swaps gain

Ours is for seed 0, with the range over {len(SEEDS)} seeds in brackets. The random key is the mean of {SHUFFLES}
shuffles of the baseline.

{table(titles, rows)}

Both searches are random, and ours [adds two things](analyze.md#climbing) to the paper's. Ours cuts more for proba14 at
106 and 265 states and for proba80, and less for proba02 and for proba14 at 59. The paper does not say how it rounds 1.1
states a symbol (we round up) or how many random keys it takes, and a small table's random keys vary widely.
"""


TABLE_3 = {
    100: (0.001, None, None),
    1_000: (0.002, None, 0.002),
    10_000: (0.011, 0.014, 0.010),
    100_000: (0.130, 0.155, 0.099),
    1_000_000: (3.614, 9.409, 1.891),
    10_000_000: (39.588, 191.075, 23.173),
}
"""Seconds for book1_bzip2, deer_iwt and proba02, where there are enough states."""


def best_usage(lab: Lab, source: Source, **options: object) -> Usage:
    return min((lab.usage(source, **options) for _ in range(TIMED_RUNS)), key=lambda usage: usage.cpu_seconds)


def cpu_name() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return found[1] if found else platform.machine()


def table_3(lab: Lab) -> str:
    baseline_usage = partial(best_usage, lab, only="spreads", spreads="baseline")
    wide = [math.exp(-abs(value) / 500) for value in range(-4700, 4700)]
    sources: list[Source] = [lab.book1, wide, proba(2)]
    rows, usages = [], {}
    for states, published in TABLE_3.items():
        row = [f"{states:,}"]
        for source, seconds in zip(sources, published):
            ours = seconds and baseline_usage(source, states=states)
            row += [f"{seconds:.3f}", f"{ours.cpu_seconds:.3f}"] if ours else ["", ""]
        usages[states] = baseline_usage(proba(14), states=states)
        rows.append([*row, f"{usages[states].cpu_seconds:.3f}"])
    million, ten_million = usages[1_000_000], usages[10_000_000]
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

The paper times its evaluation, in Python and C on a Threadripper 1950X. Ours is the CPU time of the whole process
`anscomp analyze --only spreads --spreads baseline --states L`, which also builds the key: the best of {TIMED_RUNS} runs
on one core ({cpu_name()}). book1's 82 byte values stand in for the 92 symbols of book1_bzip2, and a Laplace
distribution on {len(wide):,} symbols for deer_iwt. Machines and tables differ, so compare the growth and the order of
magnitude. At the smallest sizes ours is mostly the start of a process, and the paper is ahead.

{table(titles, rows)}

For proba14, ten million states take {ten_million.cpu_seconds / million.cpu_seconds:.1f} times as long as a million, \
and {ten_million.peak_mib:.0f} MiB. {SWAPS:,} swaps take
{climbs[0].cpu_seconds:.2f} s at 106 states and {climbs[1].cpu_seconds:.2f} s at 265. \
The whole of `analyze FILE` takes {whole.cpu_seconds:.2f} s on 4 MiB of random bytes.
"""


SECTIONS = [table_1, table_3, table_4, figure_5]
