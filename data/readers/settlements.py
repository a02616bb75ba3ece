"""Tables saved from "Ajustes do pregão": one CSV a session, with the date in its name."""

import csv
import re
from collections.abc import Iterator
from datetime import date

import pyarrow as pa

from pregao.data.errors import InputError
from pregao.data.readers.batch import Batch
from pregao.data.readers.sources import Source

_HEADER = b"Mercadoria,Vencimento,AjusteAnterior,AjusteAtual,Variacao,AjustePorContrato"


def matches(source: Source) -> bool:
    return _HEADER in source.content[:100]


def read(source: Source) -> Iterator[Batch]:
    session = _date_in_name(source.name)
    records = csv.reader(source.content.decode("latin-1").splitlines()[1:])
    rows = []
    for line, record in enumerate(records, start=2):
        if not record:
            continue
        try:
            # The previous price and the change are left out: for DI1 they are wrong in 2007-2018.
            product, maturity, _, settlement, _, cash = record
            root = product.partition("-")[0].strip()
            rows.append((line, root, root + maturity.strip(), float(settlement), float(cash)))
        except ValueError:
            raise InputError(
                f"{source.name}, line {line}: expected a product, a maturity and four numbers. "
                "Correct the line or remove it."
            ) from None
    if rows:
        names = ("line", "root", "ticker", "settlement", "published_adjustment")
        table = pa.table(dict(zip(names, zip(*rows, strict=True), strict=True)))
        yield Batch("quotes", table.append_column("date", pa.repeat(session, len(rows))))


def _date_in_name(name: str) -> date:
    try:
        return date.fromisoformat(re.findall(r"\d{4}-\d\d-\d\d", name)[-1])
    except (IndexError, ValueError):
        raise InputError(
            f"{name}: a settlement table has its date only in its name. "
            "Rename the file, as in Ajustes_2008-01-02.csv."
        ) from None
