"""Fitting a model, and predicting with it."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ._tool import PLAIN_LAYOUT, Data, DvrError, Table, as_sites, with_keys, workspace

FIGURES = ["estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"]
ROW = "(row)"


@dataclass(frozen=True)
class Fit:
    """A fitted model. `result` has all that the tool prints with --json, and `model` is the text of its model file."""

    result: dict[str, Any] = field(repr=False)
    model: str = field(repr=False)

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each term, or with more than two classes for each class and term."""
        return coefficient_table(self.result)

    @property
    def covariance(self) -> pd.DataFrame:
        if "covariance" not in self.result:
            raise DvrError("only a converged fit without a penalty, and with at most 500 terms, has a covariance.")
        terms = self.coefficients.index
        return pd.DataFrame(self.result["covariance"], index=terms, columns=terms, dtype=float)

    def predict(self, data: Table, **options: object) -> "pd.Series[Any] | pd.DataFrame":
        """
        Each row's expected number, hazard relative to a row of zeros, or probability of the second class. With more
        than two classes it has a column for each. A loss without probabilities gives the class.
        """
        classes = self.result["classes"]
        has_probabilities = bool(classes) and self.result["loss"] != "squared-hinge"
        settings: dict[str, object] = {"probabilities": has_probabilities}
        if isinstance(data, pd.DataFrame):
            # A row that has only missing cells would count as none, so each has its number.
            read = {column["name"].lower() for column in json.loads(self.model)["columns"]} | {"site"}
            table: Table = data.loc[:, [str(name).lower() in read for name in data.columns]]
            table = pd.concat([table, pd.Series(range(len(data)), index=data.index, name=ROW)], axis=1)
            settings |= PLAIN_LAYOUT
        else:
            table = data

        with workspace() as work:
            output, model = work.folder / "predictions", work.folder / "model"
            self.save(model)
            config = work.write_settings(settings | with_keys(options) | {"output": output})
            work.warn(work.ask("predict", model, work.write_table("data", table), "--config", config)["warnings"])
            lines = pd.read_csv(output, header=None, dtype={0: str} if classes else None, float_precision="round_trip")

        if isinstance(data, pd.DataFrame):
            lines.index = data.index
        if has_probabilities and len(classes) > 2:
            return lines.iloc[:, 1:].set_axis(classes, axis=1)
        return lines.iloc[:, -1].rename("prediction")

    def save(self, path: str | Path) -> None:
        """Writes the model file, for dvr predict and dvr show."""
        Path(path).write_bytes(self.model.encode())

    def summary(self) -> str:
        with workspace() as work:
            self.save(work.folder / "model")
            return work.run("show", work.folder / "model")


def fit(formula: str, data: Data, **options: object) -> Fit:
    """
    Fits a formula in R's language to a data frame or a file, or to a list or dict of those with one for each site.
    The options are the tool's, such as loss="poisson", term_tests=True or lambda_=0.01. The default loss is logistic.
    """
    sites = as_sites(data)
    given = with_keys(options)
    is_wanted = mentioned_in(formula, given)
    settings = {"formula": formula} | describe_frames(list(sites.values()), is_wanted) | given
    with workspace() as work:
        model = Path(str(given.get("model", work.folder / "model")))
        files = [work.write_table(name, table, is_wanted) for name, table in sites.items()]
        result = work.ask("train", *files, "--config", work.write_settings(settings), "--model", model)
        work.warn(result["warnings"])
        if result["status"] == "failed":
            raise DvrError(f"{result['reason']}.")
        work.warn([] if result["status"] == "converged" else [f"not converged: {result['reason']}."])
        return Fit(result, model.read_bytes().decode())


def coefficient_table(result: dict[str, Any]) -> pd.DataFrame:
    terms = pd.DataFrame(result["coefficients"])
    table = terms[FIGURES].astype(float)
    if "infinite" in terms:
        table["estimate"] = table["estimate"].fillna(terms["infinite"].map({"+": float("inf"), "-": float("-inf")}))
    return table.set_index([terms[key] for key in ("class", "term") if key in terms])


def mentioned_in(formula: str, options: dict[str, object]) -> Callable[[str], bool]:
    """Only the tool reads formulas. So a column counts as used if its name occurs at all, or the formula has a dot."""
    text = " ".join([formula, *map(str, options.values())]).lower()
    has_dot = re.search(r"(?<![\w.])\.(?![\w.])", formula) is not None
    return lambda column: has_dot or column.lower() in text


def describe_frames(tables: list[Table], is_wanted: Callable[[str], bool]) -> dict[str, object]:
    """Categories and text stay categories, even if they look like numbers. Categories keep their order."""
    frames = [table for table in tables if isinstance(table, pd.DataFrame)]
    if not frames:
        return {}
    kinds = {str(name): kind for name, kind in frames[0].dtypes.items() if is_wanted(str(name))}
    ordered = {name: kind.categories for name, kind in kinds.items() if isinstance(kind, pd.CategoricalDtype)}
    is_text = {name: pd.api.types.infer_dtype(frames[0][name]) == "string" for name in kinds}
    types: dict[str, object] = {
        "categorical": [name for name in kinds if name in ordered or is_text[name]],
        "numeric": [name for name, kind in kinds.items() if kind.kind in "iuf"],
        "levels": [f"{name}={level}" for name, levels in ordered.items() for level in levels],
    }
    return types | (PLAIN_LAYOUT if len(frames) == len(tables) else {})
