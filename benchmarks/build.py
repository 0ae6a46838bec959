"""Times a full build of the book and one with nothing changed, with their peak memory.

    python benchmarks/build.py [DIR]

It works on a copy with no caches. Memory is summed over the build and all its kernels, sampled
ten times a second. The targets, on two cores: about three minutes, under 4 GB, and under a tenth
of the full time when nothing has changed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil


def measure(folder: Path) -> tuple[float, float, float]:
    """One build's elapsed seconds, CPU seconds, and peak resident gigabytes."""
    command = [sys.executable, "-m", "stockpaper", "build", str(folder)]
    environment = os.environ | {"STOCKPAPER_CACHE": str(folder / "_build" / "cache")}
    started, peak, cpu = time.perf_counter(), 0, {}
    build = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    while build.poll() is None:
        with suppress(psutil.Error):
            family = [build, *build.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))
            cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
        time.sleep(0.1)
    if build.returncode:
        sys.exit("The build failed.")
    return time.perf_counter() - started, sum(cpu.values()), peak / 1e9


def main() -> None:
    source = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as scratch:
        ignore = shutil.ignore_patterns(".*", "_build", "results")
        copy = shutil.copytree(source, Path(scratch, "book"), ignore=ignore)
        full, unchanged = measure(copy), measure(copy)
    print(f"{'build':<16}{'elapsed s':>10}{'CPU s':>8}{'peak GB':>9}")
    for name, (elapsed, cpu, peak) in (("full", full), ("nothing changed", unchanged)):
        print(f"{name:<16}{elapsed:>10.1f}{cpu:>8.1f}{peak:>9.2f}")
    print(f"With nothing changed, a build takes {unchanged[0] / full[0]:.1%} of the full time.")


if __name__ == "__main__":
    main()
