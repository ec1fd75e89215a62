"""What the benchmark scripts share: their arguments, the timing of whole processes, and the generated LIBSVM files."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

DVR, WORK, DATA = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
ROWS = 196_830


def run(*command: object) -> tuple[float, float, str]:
    """A whole process: its seconds, its peak megabytes and its output."""
    start = time.perf_counter()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *map(str, command)], capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1000, done.stdout


def generate(name: str, rows: int, features: int = 47_236, entries: int = 75, noise: float = 0.3) -> Path:
    """In two halves at once."""
    if not (WORK / name).exists():
        shape = f"--features {features} --entries {entries} --noise {noise} --rows {rows // 2} --quiet".split()
        halves = [subprocess.Popen([DVR, "generate", WORK / f"half{k}", "--skip", str(k * rows // 2), *shape]) for k in (0, 1)]
        assert [half.wait() for half in halves] == [0, 0]
        with open(WORK / "half0", "ab") as first, open(WORK / "half1", "rb") as second:
            shutil.copyfileobj(second, first)
        os.remove(WORK / "half1")
        os.rename(WORK / "half0", WORK / name)
    return WORK / name


def in_turns(turns: int, *commands: list[object]) -> list[tuple[float, float]]:
    runs = [[run(*command) for command in commands] for _ in range(turns)]
    return [(median(turn[k][0] for turn in runs), median(turn[k][1] for turn in runs)) for k in range(len(commands))]
