"""What a sweep costs beyond its runs."""

import json
import tempfile
import threading
import time
from pathlib import Path

import psutil

import hopfield_analog as ha

from .harness import Bench


def scheduling(bench: Bench) -> None:
    """a sweep's memory and temporary files over 2,000 runs, and its overhead"""
    samples: list[tuple[float, int]] = []
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            try:
                family = [psutil.Process(), *psutil.Process().children()]
                megabytes = sum(process.memory_info().rss for process in family) / 2**20
            except psutil.NoSuchProcess:
                continue
            samples.append((megabytes, len(list(Path(tempfile.gettempdir()).glob("hopfield-analog-*")))))

    with tempfile.TemporaryDirectory() as folder:
        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            ha.sweep("cars:n=3", out=Path(folder, "small"), runs=200 if bench.quick else 2000, jobs=2, effort=0.1)
        finally:
            done.set()
            watcher.join()
        bench.heading("part of the sweep", "MB, with the workers", "temporary folders")
        for share in (0.25, 0.5, 0.75, 0.9):
            megabytes, folders = samples[int(share * len(samples))]
            bench.row(f"{share:.0%}", f"{megabytes:.0f}", folders)

        began = time.perf_counter()
        ha.sweep("cars:n=20", out=Path(folder, "long"), runs=bench.runs(80), jobs=2)
        wall = time.perf_counter() - began
        times = [
            json.loads(line)["run"]["seconds"] for line in Path(folder, "long/runs.jsonl").read_text().splitlines()
        ]
    bench.say(
        f"\n{len(times)} runs of {sum(times) / len(times):.1f} s on two jobs: {1 - sum(times) / (2 * wall):.1%} of the "
        "time was spent outside runs, including start-up and the report."
    )
