"""However a file is damaged, reading it ends in rows or in our own error."""

import gzip
import io
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pregao.data import InputError

PIECES = [
    b"",
    b"0",
    b"9" * 25,
    b"-",
    b".",
    b",",
    b";",
    b'"',
    b"\n",
    b"\0",
    b" ",
    b"\xff",
    b"e9",
    b"<",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**6), st.integers(0, 3), st.sampled_from(PIECES) | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=3,
)
PLAIN = "date,ticker,last,bid,volume\n2008-01-14,DI1F09,12.5,12.4,3\n2008-01-14,DDIF09,4.5,,1\n"


def parquet(_):
    return pd.read_csv(io.StringIO(PLAIN), parse_dates=["date"]).to_parquet()


SAMPLES = {
    "plain": lambda _: PLAIN,
    "series": lambda _: "Data;CDI;PTAX\n14/01/2008;0,041707;1,74\n15/01/2008;0,041707;1,75\n",
    "volatilities": lambda _: "date,root,days,delta,volatility\n2008-01-14,DOL,21,0.5,12.5\n",
    "sheet": lambda _: (
        "Data;Mercadoria;Série;Tipo;Vencimento;Strike;Ajuste\n"
        "13/12/2004;DOL;JA02;V;03/01/2005;2.850,0;75,5\n13/12/2004;DI1;JAN6;*;02/01/2006;0;84000\n"
    ),
    "settlements": lambda _: (
        "Mercadoria,Vencimento,AjusteAnterior,AjusteAtual,Variacao,AjustePorContrato\n"
        "DOL - Dólar,FEV8,1780,1781.5,1.5,75\nDI1 - DI de 1 dia,F09,89000,89100,100,100\n"
    ),
    "page": lambda f: f.page(["IND - Índice", "J16", "43.100", "44.250", "1.150", "1.150,00"]),
    "report": lambda f: f.report({"DI1F25": {"AdjstdQt": 79000, "LastPric": 13, "TradQty": 2}}),
    "bulletin": lambda f: (
        f.bulletin("DI12*F17 ", "20170102", "32", (198, 14050), (244, 8950000))
        + f.bulletin("DOL3VJX7Q", "20160401", "33", (57, 3900000), (244, 41250))
    ),
    "1997": lambda f: f.bulletin_of_1997("DI12*OUT7", "19971001", "22", (223, 9715511)) * 2,
    "premiums": lambda f: f.premium("DOL3HX01CE", "20230301", 5000000, 81500) * 2,
    "indicators": lambda f: f.indicator("RTDI1", 1413, 2) * 2,
    "swaps": lambda f: f.swap("PRE", 31, 22, 141300000) * 2,
    "deltas": lambda f: f.delta("DOL3", "V", 185000000, 2500000) * 2,
    "surface": lambda _: "20160301;Superfície\nDL2;VOL DOLAR DELTA 37;0022;0031;0000191000000\n",
    "cotahist": lambda f: f.cotahist(("IBOVP44", "080", 125050)),
    "trades": lambda _: (
        "RptDt;TckrSymb;LastPric;AdjstdQt;TradQty\n2023-02-02;DI1F25;12,9;79268,9;2\n"
    ),
    "ptax": lambda _: "01032016;220;A;USD;3,9907;3,991;1,0000;1,0000\n" * 2,
    "olinda": lambda _: (
        'cotacaoCompra,cotacaoVenda,dataHoraCotacao\n"3,9","3,91",2016-03-01 13:04\n'
    ),
    "json": lambda _: (
        '[{"data": "14/03/2016", "valor": "3.9"}, {"data": "15/03/2016", "valor": 4}]'
    ),
    "parquet": parquet,
    "workbook": lambda f: f.workbook(Data=[["date", "value"], [date(2008, 1, 2), 1.125]]),
    "zip": lambda f: f.zip({"a.ex_": f.zip({"a.csv": PLAIN}, prefix=b"MZ\0")}),
    "gzip": lambda _: gzip.compress(PLAIN.encode(), mtime=0),
}
TABLES = ("quotes", "series", "volatilities", "curves")
OPTIONS = {"name": "x_2008-01-14", "series": "X"}


@pytest.fixture(scope="module", params=SAMPLES)
def sample(request, files, read):
    content = SAMPLES[request.param](files)
    assert any(read(content, "date", table=table, **OPTIONS) for table in TABLES)
    return content.encode() if isinstance(content, str) else content


@settings(max_examples=25)
@given(edits=EDITS)
def test_a_damaged_file_gives_rows_or_our_own_error(read, sample, edits):
    content = sample
    for place, removed, piece in edits:
        at = place % len(content)
        content = content[:at] + piece + content[at + (removed or len(piece)) :]
    try:
        prices = read(content, "settlement", "last", **OPTIONS)
    except InputError as error:
        prices, message = [], str(error)
        assert OPTIONS["name"] in message
    assert all(price is None or abs(price) <= 1e12 for row in prices for price in row)
