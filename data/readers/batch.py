"""What every reader takes and gives."""

from dataclasses import dataclass

import pyarrow as pa

from pregao.data.layout import TableName


@dataclass(frozen=True)
class ReadOptions:
    series: str | None = None
    """The name for a file that holds only dates and values."""


@dataclass(frozen=True)
class Batch:
    table: TableName
    rows: pa.Table
    """Any columns of the plain layout, typed, and `line`: each row's place in its file."""
