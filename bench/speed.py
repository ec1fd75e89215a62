"""Times the installed tool against its peers, in turns, and prints ratios of medians. bench/run starts it."""

import gzip
import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression
from timing import DATA, DVR, ROWS, WORK, generate, in_turns, run

TURNS, TARGET = 5, 1e-6
Fit = tuple[float, np.ndarray]  # Seconds, and the weights with the bias last.
warnings.simplefilter("ignore")


class Problem:
    """Logistic regression on one file, with the one objective that judges every program."""

    def __init__(self, path: Path, strength: float) -> None:
        self.path, self.strength = path, strength
        self.x, self.y = load_svmlight_file(str(path))
        self.x.indices, self.x.indptr = self.x.indices.astype(np.int32), self.x.indptr.astype(np.int32)
        self.cost = 1 / (strength * len(self.y))
        self.optima: dict[str, float] = {}

    def objective(self, w: np.ndarray, bias: str) -> tuple[float, np.ndarray]:
        """The bias is "none", "penalised" like any weight, or "free"."""
        margins = self.y * (self.x @ w[:-1] + w[-1])
        slopes = -self.y * expit(-margins) / len(self.y)
        shrunk = np.append(w[:-1], w[-1] * (bias == "penalised"))
        gradient = np.append(self.x.T @ slopes, slopes.sum() * (bias != "none")) + self.strength * shrunk
        return np.logaddexp(0, -margins).mean() + self.strength / 2 * shrunk @ shrunk, gradient

    def error(self, w: np.ndarray, bias: str) -> float:
        if bias not in self.optima:
            limits = {"ftol": 1e-14, "gtol": 1e-11, "maxiter": 5000}
            self.optima[bias] = minimize(self.objective, w, (bias,), "L-BFGS-B", True, options=limits).fun
        return self.objective(w, bias)[0] / self.optima[bias] - 1

    def read_model(self) -> np.ndarray:
        header, weights = (WORK / "model").read_text().split("\nw\n")
        w = np.array(weights.split(), float) * (-1 if "label -1" in header else 1)
        return np.append(w, 0) if "bias -1" in header else w

    def loosest(self, fit: Callable[[float], Fit], bias: str, tolerances: list[float]) -> tuple[float, float, float]:
        """The loosest tolerance that meets the target, or else the tightest, with its seconds and its error."""
        for tolerance in tolerances:
            seconds, w = fit(tolerance)
            if (error := self.error(w, bias)) <= TARGET:
                break
        return tolerance, seconds, error

    def liblinear(self, bias: str) -> list[object]:
        """LIBLINEAR's quickest command that meets the target."""
        def command(solver: int, tolerance: float) -> list[object]:
            return ["liblinear-train", "-q", "-s", solver, "-c", self.cost, "-e", tolerance, "-B", -1 if bias == "none" else 1, self.path, WORK / "model"]

        ladders = {7: [10, 3, 1, 0.3, 0.1, 0.03, 0.01, 1e-3], 0: [0.1, 0.03, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6]}
        found = {s: self.loosest(lambda e: (run(*command(s, e))[0], self.read_model()), bias, ladder) for s, ladder in ladders.items()}
        solver = min(found, key=lambda s: (found[s][2] > TARGET, found[s][1]))
        return command(solver, found[solver][0])

    def race(self, bias: str, *layouts: str) -> float:
        """Prints each layout against LIBLINEAR, and returns the first one's seconds without reading."""
        commands = {"LIBLINEAR": self.liblinear(bias)}
        for layout in layouts:
            commands[layout] = [DVR, "train", self.path, "--lambda", self.strength, "--json", "--model", WORK / "model", "--model-format", "liblinear", *layout.split()]
        runs: dict[str, list[tuple[float, float, str]]] = {name: [] for name in commands}
        for _ in range(TURNS):
            for name, command in commands.items():
                runs[name].append(run(*command))
                assert self.error(self.read_model(), bias) <= TARGET, f"{name} missed the optimum"
        seconds, memory = ({name: median(each[k] for each in turns) for name, turns in runs.items()} for k in (0, 1))
        print(f"{self.path.name}: LIBLINEAR {' '.join(map(str, commands['LIBLINEAR'][2:-2]))}: {seconds['LIBLINEAR']:.2f} s, {memory['LIBLINEAR']:.0f} MB")
        for name in layouts:
            print(f"  dvr {name or 'with defaults'}: {seconds[name]:.2f} s ({seconds[name] / seconds['LIBLINEAR']:.2f}x), {memory[name]:.0f} MB ({memory[name] / memory['LIBLINEAR']:.2f}x)")
        return median(json.loads(each[2])["seconds"] for each in runs[layouts[0]])

    def solvers(self, ours: float) -> None:
        """The solve alone. ML.NET always fits a bias, so each of its solvers is judged on the problem that it solves."""
        def sklearn(solver: str, tolerance: float) -> Fit:
            start = time.perf_counter()
            model = LogisticRegression(C=self.cost, solver=solver, tol=tolerance, fit_intercept=False, max_iter=2000, random_state=1).fit(self.x, self.y)
            return time.perf_counter() - start, np.append(model.coef_[0], 0)

        def mlnet(solver: str, tolerance: float) -> Fit:
            print(solver, self.strength, tolerance, file=peer.stdin, flush=True)
            numbers = np.array(peer.stdout.readline().split(), float)
            return numbers[0], numbers[1:]

        for name, array in {"starts": self.x.indptr, "indices": self.x.indices, "values": self.x.data.astype(np.float32), "labels": self.y.astype(np.float32)}.items():
            array.tofile(WORK / name)
        print(f"  the solve alone: dvr {ours:.2f} s")
        with subprocess.Popen([WORK / "peers/Dvr.Bench.Peers", WORK], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
            for program, solver, bias, ladder in [
                (sklearn, "lbfgs", "none", [10 / 3**k for k in range(12)]), (sklearn, "saga", "none", [0.3 / 3**k for k in range(10)]),
                (mlnet, "sdca", "penalised", [1e-3, 1e-4, 1e-5, 1e-6, 1e-7]), (mlnet, "lbfgs", "free", [1e-6, 1e-7, 1e-9]),
            ]:
                tolerance, first, error = self.loosest(lambda e: program(solver, e), bias, ladder)
                seconds = median([first, *(program(solver, tolerance)[0] for _ in range(2))])
                missed = f", and its error is still {error:.0e}" if error > TARGET else ""
                print(f"    {program.__name__} {solver}, tolerance {tolerance:.0e}: {seconds:.2f} s (dvr takes {ours / seconds:.2f}x){missed}")


def large_file() -> None:
    Problem(generate("large", ROWS), 1e-5).race("none", "--nodes 2 --no-intercept", "--nodes 81 --no-intercept")


def large_file_solvers() -> None:
    large = Problem(generate("large", ROWS), 1e-5)
    large.solvers(large.race("none", "--nodes 2 --no-intercept"))
    large.race("penalised", "")


def wide_file() -> None:
    wide = Problem(generate("separable", 20_000, features=3_000_000, entries=450, noise=0), 1 / 20_000)
    wide.race("none", "--no-intercept", "--nodes 2 --no-intercept")


def tenfold_rows() -> None:
    files = generate("large", ROWS), generate("tenfold", 10 * ROWS)
    options = ["--nodes", 2, "--no-intercept", "--lambda", 1e-5, "--model", WORK / "model"]
    once, tenfold = in_turns(3, *([DVR, "train", file, *options] for file in files))
    print(f"ten times the rows: {tenfold[0] / once[0]:.1f}x the time, {tenfold[1] / once[1]:.1f}x the memory")


def small_files() -> None:
    ours, empty = in_turns(21, [DVR, "train", DATA / "heart_scale"], [WORK / "empty/Dvr.Bench.Empty"])
    print(f"heart_scale: {ours[0]:.3f} s, an empty ActorSystem {empty[0]:.3f} s: {ours[0] - empty[0]:.3f} s more")
    for name, strength in [("a9a.gz", 3e-5), ("rcv1_sub1-4.libsvm.gz", 1e-5)]:
        (WORK / name[:-3]).write_bytes(gzip.decompress((DATA / name).read_bytes()))
        real = Problem(WORK / name[:-3], strength)
        real.solvers(real.race("none", "--nodes 2 --no-intercept"))


def many_nodes() -> None:
    for mode in ["sync", "edge-async"]:
        options = f"--nodes 1024 --method dvr-auto --mode {mode} --json"
        seconds, _, output = run(DVR, "train", DATA / "a9a.gz", *options.split())
        counts = (f"{key} {json.loads(output)[key]}" for key in ("status", "passes", "rounds"))
        print(f"a9a on 1,024 nodes, {mode}: {seconds:.1f} s,", *counts)


ON_REAL_DATA = [small_files, many_nodes]
if not DATA.exists():
    print(f"{DATA} is absent, so the real data sets are left out")
for part in [large_file, large_file_solvers, wide_file, tenfold_rows, *(ON_REAL_DATA if DATA.exists() else [])]:
    if part.__name__ in sys.argv[4:] or not sys.argv[4:]:
        part()
