"""Times the reading of one table in each format, in turns, and prints ratios of medians. bench/run starts it."""

from pathlib import Path

import pyarrow.csv
import pyarrow.parquet
from timing import DVR, WORK, in_turns, run

ROWS = 1_000_000


def write(rows: int) -> Path:
    """Writes 12 columns with R and haven as CSV, Stata and SPSS, and gives the path without its ending."""
    stem = WORK / f"formats-{rows}"
    script = f"""
        set.seed(1)
        table <- data.frame(matrix(round(rnorm({rows} * 8), 6), ncol = 8), count = rpois({rows}, 5))
        table$day <- as.Date("2020-01-01") + sample(1000, {rows}, replace = TRUE)
        table$ward <- factor(sample(c("north", "south", "east"), {rows}, replace = TRUE))
        table$label <- rbinom({rows}, 1, 0.5)
        write.csv(table, "{stem}.csv", row.names = FALSE, quote = FALSE)
        haven::write_dta(table, "{stem}.dta")
        haven::write_sav(table, "{stem}.sav")
    """
    if not stem.with_suffix(".sav").exists():
        run("Rscript", "-e", script)
    return stem


def reading(path: Path) -> list[object]:
    """Any start is within this tolerance, so the run ends after one pass."""
    return [DVR, "train", path, "--nodes", 2, "--method", "lbfgs", "--intercept", "penalized", "--tolerance", 0.99]


def main() -> None:
    small, large = write(ROWS // 10), write(ROWS)
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(large.with_suffix(".csv")), large.with_suffix(".parquet"))
    (csv, _), (parquet, _) = in_turns(5, reading(large.with_suffix(".csv")), reading(large.with_suffix(".parquet")))
    print(f"a million rows: Parquet {parquet:.2f} s, CSV {csv:.2f} s ({parquet / csv:.2f}x)")
    for ending in ".dta", ".sav":
        (once, _), (tenfold, _) = in_turns(3, reading(small.with_suffix(ending)), reading(large.with_suffix(ending)))
        print(f"ten times the rows of {ending}: {tenfold:.2f} s over {once:.2f} s ({tenfold / once:.1f}x)")


main()
