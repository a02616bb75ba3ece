"""Rows on their way into the store, checked in chunks and held in temporary tables."""

import pyarrow as pa
import sqlalchemy as sa

from pregao.data.layout import conform
from pregao.data.readers.batch import IMPORTED, Batch, ImportedTable
from pregao.data.readers.normalise import normalise
from pregao.data.store.database import insert_arrow

_CHUNK_ROWS = 100_000
_ORIGIN = [("line", pa.int64()), ("source", pa.int64()), ("provisional", pa.bool_())]


class Staging:
    """Fills `staged_quotes`, `staged_series` and so on."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._waiting: dict[ImportedTable, list[pa.Table]] = {name: [] for name in IMPORTED}
        self._waiting_rows = 0
        self.files: list[str] = []
        """A staged row's `source` is an index into this list."""
        self.notes: list[str] = []
        for name in IMPORTED:
            connection.exec_driver_sql(
                f"CREATE TEMP TABLE staged_{name} AS SELECT *, 0::BIGINT AS line, "
                f"0::BIGINT AS source, false AS provisional FROM {name} LIMIT 0"
            )

    def add(self, batch: Batch, file: str) -> None:
        if self.files[-1:] != [file]:
            self.files.append(file)
        for start in range(0, batch.rows.num_rows, _CHUNK_ROWS):
            rows = batch.rows.slice(start, _CHUNK_ROWS)
            rows = rows.append_column("source", pa.repeat(len(self.files) - 1, len(rows)))
            if batch.provisional:
                rows = rows.append_column("provisional", pa.repeat(True, len(rows)))
            self._waiting[batch.table].append(rows)
            self._waiting_rows += len(rows)
            if self._waiting_rows >= _CHUNK_ROWS:
                self.flush()

    def withdraw(self, file: str) -> None:
        """Take back the rows of a file."""
        self.flush()
        for source in (index for index, name in enumerate(self.files) if name == file):
            for name in IMPORTED:
                self._connection.exec_driver_sql(
                    f"DELETE FROM staged_{name} WHERE source = {source}"
                )

    def flush(self) -> None:
        for name, waiting in self._waiting.items():
            if not waiting:
                continue
            rows = pa.concat_tables(waiting, promote_options="permissive").combine_chunks()
            rows = conform(rows, pa.schema([*IMPORTED[name], *_ORIGIN]))
            rows = normalise(name, rows, self.files, self.notes)
            insert_arrow(self._connection, f"staged_{name}", rows)
            waiting.clear()
        self._waiting_rows = 0
