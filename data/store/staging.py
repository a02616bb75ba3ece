"""Rows on their way into the store, checked in chunks and held in temporary tables."""

import pyarrow as pa
import sqlalchemy as sa

from pregao.data.layout import SCHEMAS, TableName, conform
from pregao.data.readers.batch import Batch
from pregao.data.readers.normalise import normalise
from pregao.data.store.database import insert_arrow

_CHUNK_ROWS = 100_000


class Staging:
    """Fills `staged_quotes`, `staged_series` and `staged_volatilities`."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._waiting: dict[TableName, list[pa.Table]] = {name: [] for name in SCHEMAS}
        self._waiting_rows = 0
        self.files: list[str] = []
        """A staged row's `source` is an index into this list."""
        self.notes: list[str] = []
        for name in SCHEMAS:
            connection.exec_driver_sql(
                f"CREATE TEMP TABLE staged_{name} AS "
                f"SELECT *, 0::BIGINT AS line, 0::BIGINT AS source FROM {name} LIMIT 0"
            )

    def start_file(self, name: str) -> None:
        self.files.append(name)

    def add(self, batch: Batch) -> None:
        source = pa.repeat(len(self.files) - 1, batch.rows.num_rows)
        self._waiting[batch.table].append(batch.rows.append_column("source", source))
        self._waiting_rows += batch.rows.num_rows
        if self._waiting_rows >= _CHUNK_ROWS:
            self.flush()

    def flush(self) -> None:
        for name, waiting in self._waiting.items():
            if not waiting:
                continue
            schema = pa.schema([*SCHEMAS[name], ("line", pa.int64()), ("source", pa.int64())])
            rows = conform(pa.concat_tables(waiting, promote_options="permissive"), schema)
            rows = normalise(name, rows, self.files, self.notes)
            insert_arrow(self._connection, f"staged_{name}", rows)
            waiting.clear()
        self._waiting_rows = 0
