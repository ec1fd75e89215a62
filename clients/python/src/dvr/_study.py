"""Running a whole study."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ._fit import coefficient_table
from ._tool import Data, File, as_sites, with_keys, workspace


@dataclass(frozen=True)
class Study:
    """`tables` has a frame for each analysis that is done, and `results` has all of results.json."""

    flow: pd.DataFrame
    status: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(repr=False)
    results: dict[str, Any] = field(repr=False)


def study(plan: File, data: Data | None = None, out: File | None = None, **options: object) -> Study:
    """
    Runs a plan on a table for each site, or without data at standing sites. The report is kept only if `out` names a
    folder. The options are policy, or else config, name and no_wait=True. An analysis that is not done gives a warning.
    """
    flags: list[object] = []
    for key, value in with_keys(options).items():
        flags += [f"--{key}"] if value is True else [] if value is False or value is None else [f"--{key}", value]

    with workspace() as work:
        files = [] if data is None else [work.write_table(name, table) for name, table in as_sites(data).items()]
        results = work.ask("study", "run", Path(plan).absolute(), *files, "--out", out or work.folder / "out", *flags)
        work.warn(results["warnings"])
        analyses = results["analyses"]
        for name, analysis in analyses.items():
            outcome = [] if analysis["status"] == "done" else [f"{analysis['status']}: {analysis['reason']}"]
            work.warn(f"{name}: {text}" for text in outcome + analysis["warnings"])

    return Study(
        flow=pd.DataFrame(results["flow"], columns=["step", "rows"]),
        status=pd.DataFrame(list(analyses.values()), index=list(analyses), columns=["status", "reason"]),
        tables={name: table_of(analysis) for name, analysis in analyses.items() if analysis["status"] == "done"},
        results=results,
    )


def table_of(analysis: dict[str, Any]) -> pd.DataFrame:
    if "result" in analysis:
        return coefficient_table(analysis["result"])
    return pd.DataFrame(analysis["cells"] if "cells" in analysis else analysis["points"])
