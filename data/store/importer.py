"""`pregao import`: files into the market store, all or nothing."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from pregao.data.errors import InputError
from pregao.data.layout import SCHEMAS
from pregao.data.readers.batch import ReadOptions
from pregao.data.readers.detect import read_source
from pregao.data.readers.sources import walk_sources
from pregao.data.store.database import Database, bulk
from pregao.data.store.loading import DEFAULT_MARKET
from pregao.data.store.merge import STORED, Merge
from pregao.data.store.schema import MARKET_FORMAT
from pregao.data.store.staging import Staging

_MEMORY_LIMIT = "600MB"  # past it, DuckDB spills to a folder beside the store


@dataclass(frozen=True)
class ImportReport:
    files: pd.DataFrame
    """One row a file: `file`, `format`, `rows`."""
    tables: pd.DataFrame
    """One row a table: `table`, and the rows `read`, `added` and `updated`."""
    conflicts: pd.DataFrame
    """One row a value that lost: `date`, `name`, `field`, `kept`, `set_aside`, `file`, `line`."""
    notes: list[str]


def import_files(
    paths: Path | str | Iterable[Path | str],
    market: Path | str = DEFAULT_MARKET,
    *,
    series: str | None = None,
    overwrite: bool = False,
    progress: Callable[[str], None] | None = None,
) -> ImportReport:
    """Read files, folders and archives into a market store.

    `series` names a file of dates and values. Where two sources disagree the earlier one is kept,
    or with `overwrite` the later. `progress` is called with the name of each file.
    """
    paths = [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]
    options = ReadOptions(series=series)
    is_new = not Path(market).exists()
    try:
        with Database(market, MARKET_FORMAT).writing() as connection:
            connection.exec_driver_sql(f"SET memory_limit = '{_MEMORY_LIMIT}'")
            staging = Staging(connection)
            files = _stage(paths, options, staging, progress)
            tables = [
                {"table": name, **asdict(Merge(connection, name, overwrite=overwrite).run())}
                for name in SCHEMAS
            ]
            conflicts = _record_conflicts(connection, staging.files)
    except InputError:
        if is_new:
            Path(market).unlink(missing_ok=True)
        raise
    return ImportReport(files, pd.DataFrame(tables), conflicts, list(dict.fromkeys(staging.notes)))


def _stage(
    paths: list[Path],
    options: ReadOptions,
    staging: Staging,
    progress: Callable[[str], None] | None,
) -> pd.DataFrame:
    files = []
    for source in walk_sources(paths):
        if progress:
            progress(source.name)
        staging.start_file(source.name)
        format_name, batches = read_source(source, options)
        rows = 0
        for batch in batches:
            staging.add(batch)
            rows += batch.rows.num_rows
        files.append((source.name, format_name, rows))
    staging.flush()
    return pd.DataFrame(files, columns=["file", "format", "rows"])


def _record_conflicts(connection: sa.Connection, files: list[str]) -> pd.DataFrame:
    database = bulk(connection)
    sources = {"source": [STORED, *range(len(files))], "file": ["(the store)", *files]}
    database.register("files", pa.table(sources))
    found = """
        SELECT date, name, field, kept, set_aside, file, line
        FROM found_conflicts JOIN files USING (source)"""
    database.execute(f"""
        INSERT INTO conflicts FROM ({found}) AS new ANTI JOIN conflicts AS old
        ON (new.date, new.name, new.field, new.set_aside)
            = (old.date, old.name, old.field, old.set_aside)""")
    return database.sql(f"{found} ORDER BY date, name, field <> 'settlement', field, line").df()
