"""Checks the installed tool's L1, Poisson and multinomial fits against its peers, and times two. bench/run starts it."""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import dump_svmlight_file, load_svmlight_file
from sklearn.linear_model import LogisticRegression, PoissonRegressor, Ridge
from sklearn.metrics import accuracy_score, log_loss, roc_auc_score
from timing import DATA, DVR, ROWS, WORK, generate, in_turns, run

MODEL = WORK / "model"
TARGET = 1e-6


def train(path: Path, options: str) -> np.ndarray:
    """dvr's weights, one row for each vector, with the intercept last."""
    run(DVR, "train", path, "--model", MODEL, "--tolerance", 1e-12, "--no-standardize", *options.split())
    model = json.loads(MODEL.read_text())
    if not model["sparse"]:
        return np.array(model["weights"])
    weights = np.zeros((len(model["weights"]), len(model["columns"])))
    for vector, stored in zip(weights, model["weights"]):
        vector[stored["slots"]] = stored["values"]
    return weights


def report(title: str, ours: np.ndarray, theirs: np.ndarray) -> None:
    difference = np.abs(ours - theirs).max()
    same_zeros = np.array_equal(ours.ravel() == 0, theirs.ravel() == 0)
    print(f"{title}: the weights differ by at most {difference:.0e}, with {(ours == 0).sum()} zeros")
    assert difference < 1e-4 and same_zeros, "they do not agree"


def write_table(name: str, features: np.ndarray, labels: np.ndarray) -> Path:
    table = pd.DataFrame(features).add_prefix("x").assign(y=labels)
    table.to_csv(WORK / name, index=False, float_format="%.6f")
    return WORK / name


def glmnet(path: Path, family: str, ratio: float, strength: float) -> np.ndarray:
    script = f"""
        table <- read.csv("{path}")
        fit <- glmnet::glmnet(as.matrix(table[names(table) != "y"]), table$y, family = "{family}", alpha = {ratio},
                              lambda = {strength} * c(10, 3, 1), standardize = FALSE, thresh = 1e-14)
        cat(format(c(fit$beta[, 3], fit$a0[3]), digits = 15))
    """
    return np.array(run("Rscript", "-e", script)[2].split(), float)


def agreement() -> None:
    random = np.random.default_rng(1)
    features = (random.normal(size=(5000, 40)) + random.normal(size=(5000, 1))).round(6)
    margins = features[:, :8] @ random.normal(size=8) / 5
    classes = (random.logistic(size=5000) < margins).astype(int)
    counts = random.poisson(np.exp(margins / 2))
    for loss, family, labels in [("logistic", "binomial", classes), ("poisson", "poisson", counts)]:
        path = write_table("dense.csv", features, labels)
        for ratio in (0.5, 1):
            theirs = glmnet(path, family, ratio, 0.01)
            for method in ("newton", "dvr-auto"):
                ours = train(path, f"--loss {loss} --lambda 0.01 --l1-ratio {ratio} --method {method}")
                report(f"{loss}, L1 ratio {ratio}, {method}, against glmnet", ours, theirs)

    amounts = (100_000 + margins + random.normal(size=5000)).round(6)
    ridge = Ridge().fit(features, amounts)
    ours = train(write_table("dense.csv", features, amounts), "--loss squared")
    report("squared, against Ridge", ours, np.append(ridge.coef_, ridge.intercept_))

    kinds = np.digitize(margins + random.logistic(size=5000), [-1, 0, 1])
    softmax = LogisticRegression(solver="newton-cg", tol=1e-6).fit(features, kinds)
    ours = train(write_table("dense.csv", features, kinds), "--loss multinomial")
    report("multinomial, against LogisticRegression", ours, np.c_[softmax.coef_, softmax.intercept_])

    run(DVR, "generate", WORK / "wide", "--rows", 20_000, "--features", 20_000, "--entries", 40, "--classes", 0)
    wide, scores = load_svmlight_file(str(WORK / "wide"))
    wide = wide[:, np.flatnonzero(wide.getnnz(axis=0))]
    counts = random.poisson(np.exp(scores / scores.std()))
    dump_svmlight_file(wide, counts, str(WORK / "wide"), zero_based=False)
    poisson = PoissonRegressor(alpha=1e-4, tol=1e-12, max_iter=5000).fit(wide, counts)
    ours = train(WORK / "wide", "--loss poisson --lambda 1e-4")
    title = f"poisson on {wide.shape[1]:,} features, against PoissonRegressor"
    report(title, ours, np.append(poisson.coef_, poisson.intercept_))


def validation() -> None:
    """Cross-validation on four hospitals, against scikit-learn on the pooled rows with the same folds."""
    files, folds, strength = sorted(DATA.glob("tables/heart_*.csv")), 5, 0.01
    options = f"--label disease --ignore slope,ca,thal,chol --missing drop --lambda {strength} --folds {folds} --json"
    ours = json.loads(run(DVR, "train", *files, "--tolerance", 1e-12, *options.split())[2])["validation"]

    table = pd.concat(pd.read_csv(file, na_values="?") for file in files).drop(columns=["slope", "ca", "thal", "chol"]).dropna()
    fold_of_row = np.array([sum(map(int, np.base_repr(row, folds))) % folds for row in table.index])
    labels = table.pop("disease").to_numpy()
    features = ((table - table.mean()) / table.std(ddof=0)).to_numpy()
    predicted = np.zeros(len(labels))
    for held_out in (fold_of_row == fold for fold in range(folds)):
        model = LogisticRegression(C=1 / (strength * (~held_out).sum()), tol=1e-12, max_iter=1000)
        predicted[held_out] = model.fit(features[~held_out], labels[~held_out]).predict_proba(features[held_out])[:, 1]

    for name, theirs, allowed in [
        ("accuracy", accuracy_score(labels, predicted > 0.5), 1e-12),
        ("log_loss", log_loss(labels, predicted), 1e-7),
        ("auc", roc_auc_score(labels, predicted), ours["auc_error"]),
    ]:
        print(f"cross-validated {name}: {ours[name]:.7f}, against scikit-learn's {theirs:.7f}")
        assert abs(ours[name] - theirs) <= allowed, "they do not agree"


def l1_logistic() -> None:
    """Each tool gets the loosest tolerance at which its true error meets the target. dvr is also timed proving that."""
    path, strength = generate("large", ROWS), 1e-5
    features, labels = load_svmlight_file(str(path))

    def objective_of_model() -> float:
        header, text = MODEL.read_text().split("\nw\n")
        weights = np.array(text.split(), float) * (-1 if "label -1" in header else 1)
        return np.logaddexp(0, -labels * (features @ weights)).mean() + strength * np.abs(weights).sum()

    def loosest_tolerance(command_with: Callable[[float], list]) -> float:
        for tolerance in (3e-1, 1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6):
            run(*command_with(tolerance))
            if objective_of_model() <= (1 + TARGET) * optimum:
                return tolerance
        raise SystemExit(f"{command_with(tolerance)[0]} did not reach the target")

    def ours(tolerance: float) -> list:
        problem = ["--nodes", 2, "--no-intercept", "--lambda", strength, "--l1-ratio", 1, "--tolerance", tolerance]
        return [DVR, "train", path, *problem, "--json", "--model", MODEL, "--model-format", "liblinear"]

    def theirs(tolerance: float) -> list:
        return ["liblinear-train", "-q", "-s", 6, "-c", 1 / (strength * ROWS), "-e", tolerance, path, MODEL]

    proven = json.loads(run(*ours(TARGET))[2])
    optimum = objective_of_model()
    our_tolerance = loosest_tolerance(ours)
    their_tolerance = loosest_tolerance(theirs)
    unproven = json.loads(run(*ours(our_tolerance))[2])

    times = in_turns(5, ours(TARGET), ours(our_tolerance), theirs(their_tolerance))
    proven_seconds, unproven_seconds, their_seconds = (seconds for seconds, _ in times)
    print(f"L1 logistic, {proven['nonzero']:,} weights. LIBLINEAR -s 6 -e {their_tolerance}: {their_seconds:.2f} s")
    for name, result, seconds in (
        ("with the target proven", proven, proven_seconds),
        (f"with --tolerance {our_tolerance}", unproven, unproven_seconds),
    ):
        print(f"  dvr {name}, {result['passes']} passes: {seconds:.2f} s ({seconds / their_seconds:.2f}x)")


def poisson_table() -> None:
    """Each program reads the CSV file, fits 50 terms, and prints the deviance."""
    rows = 1_000_000
    random = np.random.default_rng(2)
    features = random.normal(size=(rows, 49))
    path = write_table("counts.csv", features, random.poisson(np.exp(features @ random.normal(size=49) / 10)))
    in_python = f"""
import pandas, statsmodels.api as sm
table = pandas.read_csv("{path}")
print(sm.GLM(table.pop("y"), sm.add_constant(table), family=sm.families.Poisson()).fit().deviance)
"""
    in_r = f"""
        table <- read.csv("{path}", colClasses = "numeric")
        cat(format(deviance(glm(y ~ ., poisson, table)), digits = 15))
    """
    ours = [DVR, "train", path, "--loss", "poisson", "--lambda", 0, "--model", MODEL, "--json"]
    peers = {"statsmodels": [sys.executable, "-c", in_python], "R's glm": ["Rscript", "-e", in_r]}
    deviance = 2 * rows * json.loads(run(*ours)[2])["objective"]
    for name, command in peers.items():
        assert abs(float(run(*command)[2]) / deviance - 1) < 1e-9, f"{name} has another deviance"

    (seconds, megabytes), *of_peers = in_turns(3, ours, *peers.values())
    print(f"Poisson, a million rows and 50 terms: {seconds:.1f} s, {megabytes:.0f} MB")
    for name, (their_seconds, their_megabytes) in zip(peers, of_peers):
        print(f"  {name}: {their_seconds:.1f} s, {their_megabytes:.0f} MB (dvr takes {seconds / their_seconds:.2f}x)")


def formula_table() -> None:
    """Each program reads the CSV file, fits 50 coefficients from splines and interactions, and prints the deviance."""
    rows = 1_000_000
    random = np.random.default_rng(3)
    numbers = ("age", "bmi", "dose", "pulse")
    table = pd.DataFrame({name: random.normal(50, 10, rows).round(1).clip(1) for name in numbers})
    for name, levels in (("sex", "FM"), ("ward", "abcdef"), ("stage", "wxyz")):
        table[name] = random.choice(list(levels), rows)
    margins = np.sin(table.age / 10) + (table.sex == "M") * (table.bmi - 50) / 20 + (table.stage == "z") / 2
    path = WORK / "formula.csv"
    table.assign(y=(random.logistic(size=rows) < margins).astype(int)).to_csv(path, index=False)

    formula = "y ~ ns(age, 4) * sex + ns(bmi, 3) * stage + ward * (dose + log(pulse)) + sex * ward + sex * stage"
    ours = [DVR, "train", path, "--formula", formula, "--model", MODEL, "--json"]
    result = json.loads(run(*ours)[2])
    for term, (low, *inner, high) in result["knots"].items():
        given = f"knots = c{tuple(inner)}, Boundary.knots = c({low}, {high})"
        formula = formula.replace(f"{term[:-1]}, {len(inner) + 1})", f"{term[:-1]}, {given})")
    in_r = f"""
        library(splines)
        table <- read.csv("{path}", colClasses = rep(c("numeric", "factor", "integer"), c(4, 3, 1)))
        cat(format(deviance(glm({formula}, binomial, table)), digits = 15))
    """
    theirs = ["Rscript", "-e", in_r]
    assert abs(float(run(*theirs)[2]) / result["statistics"]["deviance"] - 1) < 1e-9, "R has another deviance"

    (seconds, megabytes), (their_seconds, their_megabytes) = in_turns(3, ours, theirs)
    print(f"A formula, a million rows and {len(result['coefficients'])} terms: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"  R's glm: {their_seconds:.1f} s, {their_megabytes:.0f} MB (dvr takes {seconds / their_seconds:.2f}x)")


for part in (agreement, validation, l1_logistic, poisson_table, formula_table):
    if part.__name__ in sys.argv[4:] or not sys.argv[4:]:
        part()
