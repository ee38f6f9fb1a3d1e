"""Timing and memory, the same way for every benchmark."""

import argparse
import threading
import time
from collections.abc import Callable

import psutil


def arguments(description: str | None) -> argparse.ArgumentParser:
    """The flags that every benchmark takes."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--scale", type=float, default=1.0, help="a share of the full size")
    return parser


def best_time(run: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        run()
        times.append(time.perf_counter() - began)
    return min(times)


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


def line(name: str, seconds: float, ours: float | None = None) -> None:
    """Print a time, and how many times ours it is."""
    ratio = "" if ours is None else f"{seconds / ours:8.2f} ×"
    print(f"  {name:<34}{1000 * seconds:10.2f} ms{ratio}", flush=True)
