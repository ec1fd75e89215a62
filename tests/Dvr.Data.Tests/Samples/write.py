"""Writes one generated table as other programs save it. Run it in this folder, and then write.R.

It needs pandas, pyarrow, Polars, DuckDB and openpyxl.
"""

import datetime

import duckdb
import pandas as pd
import polars as pl

ROWS = range(40)
NOTES = ["kurz", "ö" * 130 + "a" * 300 + " one", "ö" * 130 + "a" * 300 + " two"]

table = pd.DataFrame(
    {
        "age": [None if row == 5 else 30.25 + row * 7 % 41 for row in ROWS],
        "sex": [("male", "female")[row * row % 7 % 2] for row in ROWS],
        "visit_day_of_patient": [datetime.date(1955 + row * 3 % 50, 1 + row % 12, 1 + row % 28) for row in ROWS],
        "ward": [("Süd", "Nord", "Ost")[row % 3] for row in ROWS],
        "note": [NOTES[row // 2 % 3] for row in ROWS],
        "score": [None if row % 13 == 0 else row * 5 % 11 - 3 for row in ROWS],
        "target": [row * 17 % 23 / 8 for row in ROWS],
    }
).astype({"score": "Int32"})

table.to_csv("table.csv", index=False)
table.to_excel("openpyxl.xlsx", index=False)
table.astype({"sex": "category"}).to_parquet("pyarrow.parquet", compression="zstd")
pl.from_pandas(table).write_parquet("polars.parquet")
duckdb.sql("COPY (FROM read_csv('table.csv')) TO 'duckdb.parquet' (PARQUET_VERSION V2)")

for_stata = table.astype({"sex": "category", "visit_day_of_patient": "datetime64[s]", "age": "float32"})
dates = {"visit_day_of_patient": "td"}
for version, order in (117, "<"), (118, ">"), (119, "<"):
    name = f"pandas-{version}.dta"
    for_stata.to_stata(name, convert_dates=dates, write_index=False, byteorder=order, version=version,
                       convert_strl=["note"])
for_stata.drop(columns="note").to_stata("pandas-114-without-note.dta", convert_dates=dates, write_index=False,
                                        byteorder=">", version=114)
