"""Calling the tool, and handing it tables."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = pd.DataFrame | File
Data: TypeAlias = Table | Sequence[Table] | Mapping[str, Table]

# What the tool need not guess about the files of data frames.
PLAIN_LAYOUT = {"header": "yes", "skip-rows": 0, "footer": "none", "decimal-mark": "point"}


class DvrError(Exception):
    """The tool has refused its input, or has failed."""


class DvrWarning(UserWarning):
    """The tool has left something out, assumed something, or found something odd."""


def find_tool() -> str:
    given = os.environ.get("DVR_PATH", "")
    tool = shutil.which("dvr", path=given) if os.path.isdir(given) else shutil.which(given or "dvr")
    if tool is None:
        raise DvrError("the dvr command was not found; put it on the path, or name it in DVR_PATH.")
    return tool


def with_keys(options: Mapping[str, object]) -> dict[str, object]:
    """The tool writes term-tests and lambda where Python has term_tests and lambda_."""
    return {name.rstrip("_").replace("_", "-"): value for name, value in options.items()}


def as_sites(data: Data) -> dict[str, Table]:
    if isinstance(data, (pd.DataFrame, str, os.PathLike)):
        return {"data": data}
    sites = dict(data) if isinstance(data, Mapping) else {f"site{k}": table for k, table in enumerate(data, 1)}
    if not sites or not all(isinstance(table, (pd.DataFrame, str, os.PathLike)) for table in sites.values()):
        raise DvrError("data must be a data frame, a file, or a list or dict of those with one for each site.")
    names = {str(name).lower() for name in sites}
    if len(names) < len(sites) or not all(re.fullmatch(r"[\w-]+", name) for name in names):
        raise DvrError("each site needs a name of its own, made of letters, digits, - and _.")
    return sites


class Workspace:
    """A folder for the files of one call."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)

    def write_table(self, name: str, table: Table, is_wanted: Callable[[str], bool] = lambda _: True) -> Path:
        """Returns the table's file. A data frame gets one, with those of its columns that are wanted."""
        if not isinstance(table, pd.DataFrame):
            return Path(table).absolute()
        path = self.folder / f"{name}.csv"
        wanted = table[[column for column in table.columns if is_wanted(str(column))]]

        # Single precision would be written with fewer digits than its value has.
        exact = wanted.astype({column: "float64" for column in wanted.select_dtypes("float32").columns})
        exact.to_csv(path, index=False, na_rep="NA")
        return path

    def write_settings(self, settings: Mapping[str, object]) -> Path:
        path = self.folder / "settings.conf"
        path.write_text(json.dumps({"dvr": settings}, ensure_ascii=False, default=str), encoding="utf-8")
        return path

    def run(self, *arguments: object) -> str:
        """Returns what the tool has printed. Without any output, its message is an error."""
        command = [find_tool(), *map(str, arguments)]
        ended = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8")
        if ended.returncode != 0 and not ended.stdout:
            raise DvrError(self._tidy(ended.stderr))
        return ended.stdout

    def ask(self, *arguments: object) -> dict[str, Any]:
        result: dict[str, Any] = json.loads(self.run(*arguments, "--json", "--quiet"))
        return result

    def warn(self, texts: Iterable[str]) -> None:
        """The warnings point at the user's call, two frames up."""
        for text in texts:
            warnings.warn(self._tidy(text), DvrWarning, stacklevel=3)

    def _tidy(self, text: str) -> str:
        """The user knows neither the folder nor the file of the settings."""
        short = text.strip().replace(f"{self.folder}{os.sep}", "")
        return short.removeprefix("dvr: ").removeprefix("settings.conf, line 1: ")


@contextmanager
def workspace() -> Iterator[Workspace]:
    """Only this user can read its folder, which is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="dvr") as folder:
        yield Workspace(folder)
