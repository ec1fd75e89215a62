"""Cox's model against coxph, and a random intercept against glmer, from file to result. bench/run starts it."""

import json
import math
import random
from pathlib import Path
from statistics import median
from typing import Callable

from timing import DVR, WORK, run

COX_TERMS = [f"x{k}" for k in range(20)]
MIXED_TERMS = COX_TERMS[:5]
GROUPS = 2000


def features(draw: random.Random, count: int) -> list[float]:
    """Every other one is an indicator."""
    return [round(draw.gauss(0, 1), 3) if k % 2 == 0 else int(draw.random() < 0.4) for k in range(count)]


def margin(values: list[float]) -> float:
    return sum(value * (k % 5 - 2) / 10 for k, value in enumerate(values))


def patient(draw: random.Random) -> list[float]:
    values = features(draw, len(COX_TERMS))
    until_event, until_censoring = draw.expovariate(math.exp(margin(values)) / 2000), draw.uniform(0, 3650)
    return [math.ceil(min(until_event, until_censoring)), int(until_event < until_censoring), *values]


def pupil(draw: random.Random) -> list[float]:
    values, group = features(draw, len(MIXED_TERMS)), draw.randrange(GROUPS)
    effect = random.Random(group).gauss(-0.5, 0.7)
    return [int(draw.random() < 1 / (1 + math.exp(-effect - margin(values)))), group, *values]


def write(name: str, header: list[str], rows: int, row: Callable[[random.Random], list[float]]) -> Path:
    path, draw = WORK / name, random.Random(1)
    if not path.exists():
        path.write_text("\n".join([",".join(header), *(",".join(map(str, row(draw))) for _ in range(rows)), ""]))
    return path


def compare(title: str, path: Path, formula: str, library: str, fit: str, tolerance: float) -> None:
    """R fits once. Its own read.csv and the quicker fread of data.table are timed beside that."""
    runs = [run(DVR, "train", path, "--formula", formula, "--json") for _ in range(5)]
    script = f"""
        library({library})
        seconds <- function(work) system.time(work)[["elapsed"]]
        of_read_csv <- seconds(read.csv({json.dumps(str(path))}, colClasses = "numeric"))
        of_fread <- seconds(rows <- data.table::fread({json.dumps(str(path))}))
        cat(of_read_csv, of_fread, format(coef(summary({fit.replace('@', formula)}))[, 1], digits = 15))
    """
    (WORK / "coupled.R").write_text(script)
    with_both, r_megabytes, output = run("Rscript", WORK / "coupled.R")
    of_read_csv, of_fread, *estimates = map(float, output.split())

    ours = [term["estimate"] for term in json.loads(runs[0][2])["coefficients"]]
    difference = max(abs(own - other) for own, other in zip(ours, estimates, strict=True))
    assert difference < tolerance, f"R's coefficients differ by {difference}"
    seconds = median(own[0] for own in runs)
    print(f"{title}: {seconds:.1f} s, {runs[0][1]:.0f} MB; coefficients agree to {difference:.0e}")
    for reader, r_seconds in ("read.csv", with_both - of_fread), ("fread", with_both - of_read_csv):
        print(f"  R with {reader}: {r_seconds:.1f} s ({seconds / r_seconds:.3f}x), {r_megabytes:.0f} MB")


def main() -> None:
    patients = write("patients.csv", ["time", "event", *COX_TERMS], 1_000_000, patient)
    cox = f"Surv(time, event) ~ {' + '.join(COX_TERMS)}"
    compare("Cox, a million rows and 20 terms", patients, cox, "survival", "coxph(@, rows)", 1e-6)

    pupils = write("pupils.csv", ["passed", "school", *MIXED_TERMS], 200_000, pupil)
    mixed = f"passed ~ {' + '.join(MIXED_TERMS)} + (1 | school)"
    glmer = "glmer(@, rows, binomial, nAGQ = 25)"
    compare("Logistic, 200,000 rows and 2,000 groups", pupils, mixed, "lme4", glmer, 1e-3)


main()
