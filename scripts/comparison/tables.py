"""Results as Markdown."""

from .results import Measurement, Results


def table(head: list[str], rows: list[list[str]]) -> str:
    """Names go to the left and figures to the right, in columns that also line up in a terminal."""
    lines = [[cell.replace("|", r"\|") for cell in line] for line in [head, *rows]]
    first, *widths = (max(3, *map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *(":".rjust(width, "-") for width in widths)])
    return "\n".join(f"| {' | '.join([name.ljust(first), *map(str.rjust, rest, widths)])} |" for name, *rest in lines)


def speed(mb_s: float) -> str:
    return f"{mb_s:,.0f}" if mb_s >= 100 else f"{mb_s:.1f}"


def scope(results: Results) -> str:
    count = len(results.files)
    size = next(iter(results.totals().values())).input_bytes
    return f"{count} file{'s' * (count > 1)}, {size / 1e6:,.1f} MB"


def method(results: Results) -> str:
    rounds = f"{results.rounds} round{'s' * (results.rounds > 1)}"
    lines = {"Input": scope(results), "Method": f"in memory, one thread, each file's best time in {rounds}"}
    return "\n".join(f"- {key}: {value}" for key, value in (lines | results.setup).items())


def totals(results: Results) -> str:
    rows = [
        [coder, f"{one.output_bytes:,}", f"{one.percent:.2f}%", speed(one.encode_mb_s), speed(one.decode_mb_s)]
        for coder, one in results.totals().items()
    ]
    return table(["Coder", "Bytes", "Of input", "Encode MB/s", "Decode MB/s"], rows)


def ratios(results: Results, coder: str) -> str:
    """One coder's size and speeds, as multiples of each peer's."""
    one = results.totals()[coder]
    rows = [
        [
            name,
            f"{one.output_bytes / other.output_bytes:.3f}",
            f"{one.encode_mb_s / other.encode_mb_s:.2f}",
            f"{one.decode_mb_s / other.decode_mb_s:.2f}",
        ]
        for name, other in results.totals().items()
        if not name.startswith("anscomp")
    ]
    return table([f"{coder} over", "Size", "Encode speed", "Decode speed"], rows)


def each_file(results: Results) -> str:
    """Each file's size under each coder, as a share of the original."""
    rows = [[name, *(f"{one.percent:.2f}%" for one in row.values())] for name, row in results.files.items()]
    return table(["File", *results.coders()], rows)


def percent(one: Measurement) -> str:
    return f"{one.percent:.1f}%"


def multiple(value: float, is_behind: bool) -> str:
    """Ours over a peer's, in bold where the peer is ahead."""
    text = f"{value:.2f}" if value < 10 else f"{value:.0f}"
    return f"**{text}**" if is_behind and text != "1.00" else text


def size_over(ours: Measurement, peer: Measurement) -> str:
    return multiple(ours.output_bytes / peer.output_bytes, ours.output_bytes > peer.output_bytes)


def speeds_over(ours: Measurement, peer: Measurement) -> list[str]:
    """Encoding, and then decoding."""
    both = [ours.encode_mb_s / peer.encode_mb_s, ours.decode_mb_s / peer.decode_mb_s]
    return [multiple(value, value < 1) for value in both]


def versus(groups: dict[str, Results], coder: str, peer: str) -> str:
    """One coder's size and speeds on each group of files, each followed by its multiple of a peer's."""
    rows = []
    for name, results in groups.items():
        totals = results.totals()
        ours = totals[coder]
        encode, decode = speeds_over(ours, totals[peer])
        size = [percent(ours), size_over(ours, totals[peer])]
        rows.append([name, *size, speed(ours.encode_mb_s), encode, speed(ours.decode_mb_s), decode])
    over = f"× {peer}"
    return table([f"`{coder}`", "Size", over, "Encode MB/s", over, "Decode MB/s", over], rows)


def sizes(groups: dict[str, Results], coders: list[str]) -> str:
    """The size of each group of files under each coder, as a share of the original."""
    rows = [[name, *(percent(results.totals()[coder]) for coder in coders)] for name, results in groups.items()]
    return table(["Data", *coders], rows)
