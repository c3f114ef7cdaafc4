"""Stands in for `analyze table`, with DuckDB: the variance table of runs on uniform boxes without constrained walls."""

import argparse
import csv
import glob
import json
from pathlib import Path

import duckdb

# The ratios at each instant, for a run that has no series.
FROM_SNAPSHOTS = """
SELECT replica, time,
       (sum(volume * rho * rho) - sum(volume * rho) ** 2 / sum(volume)) * any_value(c2)
         / ((count(*) - 1) * any_value(kt) * weighted_avg(rho, volume)) AS rho_ratio,
       weighted_avg(rho, volume) * ({spread}) / ((count(*) - 1) * any_value(dimension * kt)) AS u_ratio
FROM snapshots JOIN nodes USING (node), fluid
GROUP BY replica, time
"""

ROW = """
WITH replicas AS (
  SELECT avg(rho_ratio) AS rho, avg(u_ratio) AS u FROM instants
  WHERE time > $start AND NOT list_contains($failed::BIGINT[], replica) GROUP BY replica
), ensemble AS (
  SELECT avg(rho) AS rho, stddev(rho) / sqrt(count(*)) AS rho_se, avg(u) AS u, stddev(u) / sqrt(count(*)) AS u_se
  FROM replicas
)
INSERT INTO rows
SELECT $place, dimension, density, (SELECT max(volume) FROM nodes), kt, c2, ensemble.* FROM fluid, ensemble
"""

TABLE = """
WITH variances AS (
  SELECT *, kt / (density * volume) AS u_theory, density * kt / (c2 * volume) AS rho_theory,
         u * u_theory AS u_variance, rho * rho_theory AS rho_variance
  FROM rows
)
SELECT $number AS "table", dimension, density, volume,
       u_variance, u_theory, 100 * (u - 1) AS u_error_percent,
       rho_variance, rho_theory, 100 * (rho - 1) AS rho_error_percent,
       ln(rho_variance / lag(rho_variance) OVER finer) / ln(lag(volume) OVER finer / volume) AS rho_rate,
       ln(u_variance / lag(u_variance) OVER finer) / ln(lag(volume) OVER finer / volume) AS u_rate,
       100 * u_se AS u_error_percent_se, 100 * rho_se AS rho_error_percent_se
FROM variances WINDOW finer AS (ORDER BY place) ORDER BY place
"""


def add_row(db: duckdb.DuckDBPyConnection, place: int, run: Path, start: float) -> None:
    info, folder = json.loads((run / "run.json").read_text()), glob.escape(str(run))
    db.execute(
        "CREATE OR REPLACE TABLE fluid AS SELECT ? AS dimension, ? AS density, ? AS kt, ? AS c2",
        [info["dimension"], info["density"], info["kb"] * info["temperature"], info["sound_speed_squared"]],
    )
    db.read_parquet(f"{folder}/nodes.parquet").create_view("nodes")
    if any(run.glob("series/*.parquet")):
        db.read_parquet(f"{folder}/series/*.parquet").create_view("instants")
    else:
        db.read_parquet(f"{folder}/snapshots/*.parquet").create_view("snapshots")
        terms = [f"sum(volume * u{k} * u{k}) - sum(volume * u{k}) ** 2 / sum(volume)" for k in "xyz"]
        db.sql(FROM_SNAPSHOTS.format(spread=" + ".join(terms[: info["dimension"]]))).create_view("instants")
    failed = [failure["replica"] for failure in info.get("failures", [])]
    db.execute(ROW, {"place": place, "start": start, "failed": failed})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=["table"])
    parser.add_argument("runs", nargs="+", type=Path)
    parser.add_argument("--from", dest="start", type=float, default=0.0)
    parser.add_argument("--number", type=int)
    parser.add_argument("--paper", help="ignored")
    parser.add_argument("-o", "--output", required=True)
    args = parser.parse_args()

    db = duckdb.connect()
    numbers = ", ".join(f"{name} DOUBLE" for name in ("density", "volume", "kt", "c2", "rho", "rho_se", "u", "u_se"))
    db.execute(f"CREATE TABLE rows (place INTEGER, dimension INTEGER, {numbers})")
    for place, run in enumerate(args.runs):
        add_row(db, place, run, args.start)
    rows = db.execute(TABLE, {"number": args.number}).fetchall()
    names = [column[0] for column in db.description]

    with Path(f"{args.output}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([names, *rows])
    header, body = (
        [name.replace("_", " ") for name in names],
        [["" if x is None else f"{x:.4g}" for x in row] for row in rows],
    )
    Path(f"{args.output}.md").write_text(
        "".join(f"| {' | '.join(row)} |\n" for row in [header, ["--:"] * len(names), *body])
    )
    lines = "".join(" & ".join(row) + " \\\\\n" for row in [header, *body])
    Path(f"{args.output}.tex").write_text(f"\\begin{{tabular}}{{{'r' * len(names)}}}\n{lines}\\end{{tabular}}\n")


if __name__ == "__main__":
    main()
