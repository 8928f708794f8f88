"""What the benchmark scripts share: a clock and a table."""

import time


def cpu_seconds(function, *, repeat=3, number=1):
    """The least CPU time of one call, over `repeat` rounds of `number` calls."""
    best = float("inf")
    for _ in range(repeat):
        start = time.process_time()
        for _ in range(number):
            function()
        best = min(best, (time.process_time() - start) / number)
    return best


def in_turn(*functions, rounds=15):
    """The least CPU time of each function. They take turns, so that a slow spell of the machine falls on all alike."""
    times = [[cpu_seconds(function, repeat=2) for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def print_table(header, rows):
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row), "|")
