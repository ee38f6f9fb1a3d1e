"""Timing, memory and tables, the same way for every benchmark."""

import argparse
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence

import psutil


def arguments(description: str | None) -> argparse.ArgumentParser:
    """The flags that every benchmark takes."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--scale", type=float, default=1.0, help="a share of the full size")
    return parser


def best_time(run: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds."""
    return best_times({"": run}, repeats)[""]


def best_times(runs: Mapping[str, Callable[[], object]], repeats: int = 5) -> dict[str, float]:
    """The shortest time of each. They take turns, so that a busy spell slows them all."""
    times = dict.fromkeys(runs, math.inf)
    for _ in range(repeats):
        for name, run in runs.items():
            began = time.perf_counter()
            run()
            times[name] = min(times[name], time.perf_counter() - began)
    return times


def peak_memory(run: Callable[[], object]) -> tuple[int, int]:
    """The process's resident bytes before a run, and the most during it, sampled each 2 ms."""
    process, done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            samples.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        result = run()
        samples.append(process.memory_info().rss)
        del result
    finally:
        done.set()
        watcher.join()
    return samples[0], max(samples)


def duration(seconds: float) -> str:
    """A time to three figures."""
    value, unit = (seconds, "s") if seconds >= 1 else (1000 * seconds, "ms")
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f} {unit}"


def mebibytes(size: float) -> str:
    """A number of bytes in MiB."""
    return f"{size / 2**20:,.0f} MiB"


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table under a sentence, each row as it comes. A float is a ratio."""

    def show(cells: Iterable[object]) -> None:
        texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
        print(f"| {' | '.join(texts)} |", flush=True)

    print(f"\n{title}\n")
    show(columns)
    print("|---|" + "--:|" * (len(columns) - 1))
    for row in rows:
        show(row)
