"""Runs into and out of the results store."""

from pathlib import Path

import pyarrow as pa
import sqlalchemy as sa

from pregao.data.errors import InputError, did_you_mean
from pregao.data.store.database import Database, insert_arrow, select_arrow
from pregao.engine.results.run import Run
from pregao.engine.results.schema import RESULTS_FORMAT, SCHEMAS, TABLES

DEFAULT_RESULTS = "results.duckdb"


def save_run(run: Run, results: Path | str) -> None:
    """In one transaction: the store gets the whole run or none of it."""
    with Database(results, RESULTS_FORMAT).writing() as connection:
        for name, rows in run.tables.items():
            if rows.num_rows:
                run_ids = pa.repeat(run.run_id, rows.num_rows)
                insert_arrow(connection, name, rows.append_column("run_id", run_ids))


def load_run(run: str, results: Path | str = DEFAULT_RESULTS) -> Run:
    """By id, by the start of an id, or the newest run of that name."""
    with Database(results, RESULTS_FORMAT).reading() as connection:
        run_id = find_run_id(connection, run, results)
        tables = {}
        for name, table in TABLES.items():
            columns = (table.c[column] for column in SCHEMAS[name].names)
            tables[name] = select_arrow(
                connection, sa.select(*columns).where(table.c.run_id == run_id)
            )
    return Run(run_id, tables)


def find_run_id(connection: sa.Connection, wanted: str, results: Path | str) -> str:
    runs = TABLES["runs"]
    query = sa.select(runs.c.run_id, runs.c.name).order_by(runs.c.created_at.desc())
    known: list[tuple[str, str]] = [(run_id, name) for run_id, name in connection.execute(query)]
    for run_id, name in known:
        if wanted in (run_id, name):
            return run_id
    by_start = [run_id for run_id, _ in known if len(wanted) >= 4 and run_id.startswith(wanted)]
    if len(by_start) != 1:
        raise InputError(
            f"{results} has no single run '{wanted}'.{did_you_mean(wanted, (n for _, n in known))} "
            "`pregao runs` lists them."
        )
    return by_start[0]
