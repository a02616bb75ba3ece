"""The plain layout, from CSV or Parquet."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from pregao.data.errors import InputError
from pregao.data.layout import SCHEMAS, TableName
from pregao.data.readers.batch import Batch, ReadOptions
from pregao.data.readers.sources import Source

_TELLING_COLUMN: dict[str, TableName] = {
    "ticker": "quotes",
    "volatility": "volatilities",
    "value": "series",
}


def read(source: Source, options: ReadOptions) -> Iterator[Batch]:
    is_parquet = source.content.startswith(b"PAR1")
    try:
        reader = pyarrow.parquet.read_table if is_parquet else pyarrow.csv.read_csv
        rows = reader(pa.BufferReader(source.content))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source.name}: {error}. Correct the file.") from None
    name = next((_TELLING_COLUMN[c] for c in _TELLING_COLUMN if c in rows.column_names), None)
    if name is None:
        raise InputError(
            f"{source.name}: the format is not known. The plain layout has a `date` column, "
            "and `ticker`, `value` or `volatility`."
        )
    first_line = 1 if is_parquet else 2
    columns = {"line": pa.array(np.arange(rows.num_rows) + first_line)}
    if name == "series" and options.series:
        columns["series"] = pa.repeat(options.series, rows.num_rows)
    for field in SCHEMAS[name]:
        if field.name in rows.column_names:
            columns[field.name] = _typed(rows[field.name], field, source.name, first_line)
    yield Batch(name, pa.table(columns))


def _typed(column: pa.ChunkedArray, field: pa.Field, file: str, first_line: int) -> pa.ChunkedArray:
    try:
        return column.cast(field.type)
    except pa.ArrowException as error:
        for line, cell in enumerate(column, start=first_line):
            try:
                cell.cast(field.type)
            except pa.ArrowException:
                raise InputError(
                    f"{file}, line {line}: cannot read '{cell}' as the {field.name}. Correct it."
                ) from None
        raise InputError(f"{file}, column {field.name}: {error}") from None
