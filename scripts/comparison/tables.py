"""Results as Markdown."""

from .results import Results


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
