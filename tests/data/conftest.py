"""A store to import into, and files written in the exchange's formats with made-up prices."""

import io
import zipfile
from collections import defaultdict
from datetime import datetime

import duckdb
import pyarrow as pa
import pytest

from pregao.data import import_files
from pregao.data.layout import conform
from pregao.data.readers.batch import IMPORTED, Reading, ReadOptions
from pregao.data.readers.detect import detect
from pregao.data.readers.normalise import normalise
from pregao.data.readers.sources import walk_sources


class Store:
    def __init__(self, folder):
        self.folder, self.path = folder, folder / "market.duckdb"

    def add(self, *contents, name="file", **options):
        files = [self.folder / f"{name}{number or ''}.csv" for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        return import_files(files, self.path, **options)

    def sql(self, query):
        with duckdb.connect(self.path, read_only=True) as connection:
            return connection.sql(query).fetchall()


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """What an import would stage from one file, without a store: `columns` of one table."""
    folder = tmp_path_factory.mktemp("read")

    def rows_of(content, *fields, name="file.txt", table="quotes", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        found = defaultdict(list)
        for source in walk_sources([folder / name]):
            for batch in detect(source).read(source, Reading(ReadOptions(**options))):
                if count := batch.rows.num_rows:
                    schema = [*IMPORTED[batch.table], ("line", pa.int64()), ("source", pa.int64())]
                    rows = batch.rows.append_column("source", pa.repeat(0, count))
                    rows = normalise(batch.table, conform(rows, pa.schema(schema)), [name], [])
                    found[batch.table] += rows.to_pylist()
        plain = [[row[field] for field in fields] for row in found[table]]
        return [tuple(str(x) if hasattr(x, "year") else x for x in row) for row in plain]

    return rows_of


def record(width, *fields):
    """Zeros, with each text at its position, which counts from 1."""
    line = ["0"] * width
    for position, text in fields:
        line[position - 1 : position - 1 + len(text)] = text
    return "".join(line) + "\r\n"


def ending(position, number):
    return position - len(str(number)) + 1, str(number)


class Files:
    @staticmethod
    def zip(members, prefix=b""):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, member in members.items():
                archive.writestr(name, member)
        return prefix + content.getvalue()

    @staticmethod
    def report(records, kind="086", made="2023-02-02T20:00:00"):
        """`records` maps a ticker to its tags; `Dt` is the session unless it is given."""
        groups = []
        for ticker, tags in records.items():
            body = "".join(f"<{t}>{value}</{t}>" for t, value in tags.items() if t != "Dt")
            groups.append(
                '<BizGrp><Document xmlns="urn:bvmf.217.01.xsd"><PricRpt>'
                f"<TradDt><Dt>{tags.get('Dt', made[:10])}</Dt></TradDt>"
                f"<SctyId><TckrSymb>{ticker}</TckrSymb></SctyId>"
                f"<FinInstrmAttrbts>{body}</FinInstrmAttrbts></PricRpt></Document></BizGrp>\n"
            )
        return (
            '<?xml version="1.0" encoding="utf-8"?>\n<Document xmlns="urn:bvmf.052.01.xsd">'
            f"<BizFileHdr><Xchg><BizGrpDesc><BizGrpTp>BVBG.{kind}.01</BizGrpTp>"
            f"<CreDtAndTm>{made}</CreDtAndTm></BizGrpDesc>\n{''.join(groups)}"
            "</Xchg></BizFileHdr></Document>"
        )

    @staticmethod
    def premium(series, expiry, strike, premium, decimals=3, day="20230202"):
        """`series` is root, market, code, side and style, as in DOL3HX01CE."""
        amounts = ending(52, strike), ending(67, premium), (68, str(decimals))
        return record(68, (12, day + series + expiry), *amounts)

    @staticmethod
    def bulletin(series, expiry, decimals, *amounts, part="MERC"):
        """`amounts` are (last position, digits)."""
        head = (12, f"20160301PR{series}"), (37, expiry), (316, decimals), (476, part)
        return record(523, *head, *(ending(*amount) for amount in amounts))

    @staticmethod
    def bulletin_of_1997(series, expiry, decimals, *amounts):
        head = (1, f"19970807PR{series}"), (26, expiry), (294, decimals)
        return record(351, *head, *(ending(*amount) for amount in amounts))

    @staticmethod
    def indicator(code, value, decimals):
        fields = (12, f"20160301{code:27}+"), ending(71, value), ending(73, decimals)
        return record(109, *fields, (74, " " * 36))

    @staticmethod
    def swap(curve, calendar_days, days, value):
        head = (12, f"20160301T1{curve:20}"), ending(46, calendar_days), ending(51, days)
        return record(72, *head, (52, "-" if value < 0 else "+"), ending(66, abs(value)), (67, "F"))

    @staticmethod
    def delta(market, side, volatility, delta):
        head = (1, f"20160301{market}JX0120160401"), (45, f"{side}EN02"), (84, "+")
        return record(103, *head, ending(83, volatility), ending(103, delta))

    @staticmethod
    def cotahist(*quotes):
        lines = [
            record(
                245,
                *((1, f"012016030174{ticker:12}{market}"), (53, "R$"), (203, "20160413")),
                *(ending(121, last), ending(170, 30), ending(201, 4_400_000)),
            )
            for ticker, market, last in quotes
        ]
        return "".join([f"{'00COTAHIST.2016':245}\r\n", *lines, f"{'99COTAHIST.2016':245}\r\n"])

    @staticmethod
    def page(*rows):
        cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in [["Mercadoria"] * 6, *rows])
        table = "".join(f"<tr>{row}</tr>\n" for row in cells)
        return (
            '<html><meta charset="iso-8859-1"><p>ATUALIZADO EM: 01/03/2016</p>\n'
            f'<table id="tblDadosAjustes">{table}</table></html>'
        )

    @staticmethod
    def workbook(**sheets):
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
            book.set_properties({"created": datetime(2024, 1, 1)})
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return content.getvalue()


@pytest.fixture(scope="session")
def files():
    return Files
