"""A study of 20 analyses on a million rows at three sites, against one train and against R. bench/run starts it."""

import json
import math
import random
import shutil
from pathlib import Path
from statistics import median

from timing import DVR, WORK, run

ROWS = {"north": 400_000, "south": 350_000, "west": 250_000}
NUMBERS = ["age", "bmi", "pressure", "creatinine", "stay"]
LEVELS = {
    "sex": ["female", "male"],
    "smoker": ["never", "former", "current"],
    "diabetes": ["no", "yes"],
    "stage": ["I", "II", "III", "IV"],
    "treated": ["no", "yes"],
    "readmitted": ["no", "yes"],
}
RISKS = ["age", "bmi", "pressure", "log(creatinine)", "sex", "smoker", "diabetes", "stage", "treated"]
TERMS = " + ".join(RISKS)
ADJUSTED = f"readmitted ~ {TERMS}"
GROUPS = ["treated", "readmitted"]

# Each model has its formula, its filter and its loss.
MODELS: list[tuple[str, str | None, str]] = [
    *((f"readmitted ~ {risk}", None, "logistic") for risk in RISKS),
    (ADJUSTED, None, "logistic"),
    (f"{ADJUSTED} + treated:sex", None, "logistic"),
    (f"stay ~ {TERMS}", None, "poisson"),
    *((ADJUSTED, where, "logistic") for where in ("age < 65", "age >= 65", "bmi < 30", "bmi >= 30")),
    *((ADJUSTED.replace(" + sex", ""), f"sex == '{sex}'", "logistic") for sex in LEVELS["sex"]),
]


def patient(draw: random.Random) -> str:
    age = min(105, max(1, round(draw.gauss(60, 16))))
    bmi = round(max(12, draw.gauss(27, 5)), 1)
    codes = [draw.randrange(len(levels)) for levels in LEVELS.values()]
    margin = 0.03 * (age - 60) + 0.02 * (bmi - 27) + 0.3 * codes[1] + 0.2 * codes[3] - 0.4 * codes[4] - 1.5
    codes[-1] = draw.random() < 1 / (1 + math.exp(-margin))
    numbers = [age, "" if draw.random() < 0.05 else bmi, round(draw.gauss(130, 18))]
    numbers += [round(draw.lognormvariate(0, 0.3), 2), round(draw.expovariate(0.2))]
    return ",".join([*map(str, numbers), *(levels[code] for levels, code in zip(LEVELS.values(), codes))])


def write_tables() -> list[Path]:
    draw = random.Random(1)
    paths = [WORK / f"{site}.csv" for site in ROWS]
    for path, rows in zip(paths, ROWS.values()):
        path.write_text("\n".join([",".join([*NUMBERS, *LEVELS]), *(patient(draw) for _ in range(rows)), ""]))
    return paths


def write_plan() -> Path:
    variables = [f"{name} {{}}" for name in NUMBERS]
    variables += [f"{name} {{ levels = {json.dumps(own)} }}" for name, own in LEVELS.items()]
    tables = [f"by_{group} {{ describe = {json.dumps([*NUMBERS, *LEVELS])}, by = {group} }}" for group in GROUPS]
    models = [
        f'model{number} {{ formula = "{formula}", where = {json.dumps(where)}, loss = {loss} }}'
        for number, (formula, where, loss) in enumerate(MODELS)
    ]
    path = WORK / "plan.conf"
    path.write_text(
        f"study {{ name = bench, variables {{ {', '.join(variables)} }}, include = [\"age >= 18\"]\n"
        f"analyses {{ {', '.join(tables + models)} }} }}"
    )
    return path


def in_r(paths: list[Path]) -> str:
    """It prints each model's deviance, and keeps no model."""
    fits = [
        f"cat(format(deviance(glm({formula}, {loss.replace('logistic', 'binomial')}, rows, "
        f"subset = {where or 'NULL'})), digits = 15), '')"
        for formula, where, loss in MODELS
    ]
    return f"""
        files <- c({", ".join(json.dumps(str(path)) for path in paths)})
        classes <- rep(c("numeric", "factor"), c({len(NUMBERS)}, {len(LEVELS)}))
        rows <- subset(do.call(rbind, lapply(files, read.csv, colClasses = classes)), age >= 18)
        describe <- function(x) {{
          if (is.factor(x)) return(table(x, useNA = "always"))
          c(sum(is.na(x)), mean(x, na.rm = TRUE), sd(x, na.rm = TRUE), quantile(x, 1:3 / 4, na.rm = TRUE))
        }}
        for (group in c({json.dumps(GROUPS)[1:-1]})) {{
          tables <- lapply(rows, function(x) list(describe(x), tapply(x, rows[[group]], describe)))
        }}
        {"; ".join(fits)}
    """


def main() -> None:
    paths = write_tables()
    plan = write_plan()
    studies, trains = [], []
    for _ in range(3):
        shutil.rmtree(WORK / "study", ignore_errors=True)
        studies.append(run(DVR, "study", "run", plan, *paths, "--out", WORK / "study", "--json"))
        trains.append(run(DVR, "train", *paths, "--mask", "--formula", ADJUSTED, "--where", "age >= 18", "--json"))
    again = run(DVR, "study", "run", plan, *paths, "--out", WORK / "study")
    (WORK / "study.R").write_text(in_r(paths))
    r_seconds, r_megabytes, deviances = run("Rscript", WORK / "study.R")

    analyses = json.loads(studies[0][2])["analyses"]
    for number, deviance in enumerate(deviances.split()):
        ours = analyses[f"model{number}"]["result"]["statistics"]["deviance"]
        assert abs(ours / float(deviance) - 1) < 1e-8, f"R has another deviance for {MODELS[number]}"

    seconds, megabytes = (median(study[0] for study in studies), median(study[1] for study in studies))
    train_seconds = median(train[0] for train in trains)
    print(f"{len(analyses)} analyses on a million rows: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"  one train of the adjusted model: {train_seconds:.1f} s (the study takes {seconds / train_seconds:.2f}x)")
    print(f"  R: {r_seconds:.1f} s ({seconds / r_seconds:.2f}x), {r_megabytes:.0f} MB ({megabytes / r_megabytes:.2f}x)")
    print(f"  a second run with nothing changed: {again[0]:.1f} s")


main()
