"""Import a year of daily price reports, and compare the rate with lxml's bare parse.

    python benchmarks/price_reports.py [--sessions 250] [--records 9000]

The reports are written here, with made-up prices, in the size and mix of a BVBG.086 of 2018.
"""

import argparse
import json
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from lxml import etree

from pregao.data import session_calendar
from pregao.data.contracts.tickers import future_ticker

_PARTY = (
    "<OrgId><Id><OrgId><Othr><Id>BVMF</Id><SchmeNm><Prtry>39</Prtry></SchmeNm>"
    "<Issr>40</Issr></Othr></OrgId></Id></OrgId>"
)
_RECORD = (
    '<BizGrp><AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.01">'
    f"<BizMsgIdr>{'0' * 34}</BizMsgIdr><MsgDefIdr>BVMF.217.01</MsgDefIdr>"
    f"<Fr>{_PARTY}</Fr><To>{_PARTY}</To></AppHdr>"
    '<Document xmlns="urn:bvmf.217.01.xsd"><PricRpt><TradDt><Dt>{day}</Dt></TradDt>'
    "<SctyId><TckrSymb>{ticker}</TckrSymb></SctyId><FinInstrmId><OthrId><Id>{number}</Id>"
    "<Tp><Prtry>8</Prtry></Tp></OthrId><PlcOfListg><MktIdrCd>BVMF</MktIdrCd></PlcOfListg>"
    "</FinInstrmId><FinInstrmAttrbts><OpnIntrst>{number}</OpnIntrst>{prices}"
    "</FinInstrmAttrbts></PricRpt></Document></BizGrp>"
).replace("><", f">\n{' ' * 16}<")
_TRADED = ("FrstPric", "MinPric", "MaxPric", "TradAvrgPric", "LastPric")


def instruments(day: date, count: int) -> Iterator[tuple[str, dict[str, float]]]:
    """One in twenty is a future and one in four a dollar option; the rest are shares."""
    for number in range(count):
        month = day + timedelta(days=31 * (1 + number // 20 % 20))
        traded = dict.fromkeys(_TRADED, 10 + number % 7) | {"FinInstrmQty": 5}
        if number % 20 == 0:
            root = "DI1" if number < 200 else f"F{number // 200:02d}"
            yield future_ticker(root, month.year, month.month), traded | {"AdjstdQt": 90_000}
        elif number % 4 == 1:
            maturity = future_ticker("DOL", month.year, month.month)
            yield f"{maturity}C{2000 + number:06d}", traded if number % 100 == 1 else {}
        else:
            yield f"ACAO{number}", traded if number % 3 == 0 else {}


def write_report(folder: Path, day: date, records: int) -> int:
    parts = [
        '<Document xmlns="urn:bvmf.052.01.xsd"><BizFileHdr><Xchg><BizGrpDesc><BizGrpTp>'
        f"BVBG.086.01</BizGrpTp><CreDtAndTm>{day}T20:00:00</CreDtAndTm></BizGrpDesc>"
    ]
    for number, (ticker, tags) in enumerate(instruments(day, records)):
        prices = "".join(f"<{tag}>{value}</{tag}>" for tag, value in tags.items())
        parts.append(_RECORD.format(day=day, ticker=ticker, number=number, prices=prices))
    text = "\n".join([*parts, "</Xchg></BizFileHdr></Document>"])
    path = folder / f"PR{day:%y%m%d}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("report.xml", text)
    return len(text)


def bare_parse_seconds(paths: list[Path]) -> float:
    start = time.process_time()
    for path in paths:
        with zipfile.ZipFile(path) as archive, archive.open("report.xml") as stream:
            for _, group in etree.iterparse(stream, tag="{*}BizGrp"):
                group.clear()
    return (time.process_time() - start) / len(paths)


def timed_import(reports: Path, store: Path) -> tuple[float, int, int]:
    """The command's CPU seconds, its greatest resident memory in bytes, and the rows it added."""
    main = "from pregao.engine.cli import main; main()"
    command = [sys.executable, "-c", main, "import", reports, "--market", store, "--json"]
    process, seconds, peak = psutil.Popen(command, stdout=subprocess.PIPE), 0.0, 0
    while process.poll() is None:
        seconds = sum(process.cpu_times()[:2])
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.05)
    tables = json.load(process.stdout)["tables"]
    return seconds, peak, sum(table["added"] for table in tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, default=250)
    parser.add_argument("--records", type=int, default=9_000)
    arguments = parser.parse_args()
    days = [session_calendar().shift(date(2018, 1, 2), n) for n in range(arguments.sessions)]
    with TemporaryDirectory() as name:
        reports = Path(name, "reports")
        reports.mkdir()
        megabytes = sum(write_report(reports, day, arguments.records) for day in days) / 1e6
        bare = bare_parse_seconds(sorted(reports.iterdir())[:10]) * len(days)
        seconds, peak, rows = timed_import(reports, Path(name, "market.duckdb"))
    if not rows:
        raise SystemExit("The import stored nothing.")
    print(f"{len(days)} reports, {megabytes:,.0f} MB of XML, {rows:,} rows stored")
    print(f"{seconds:.0f} CPU seconds: {megabytes / seconds:.0f} MB/s, {peak / 1e6:.0f} MB at most")
    print(f"{seconds / bare:.1f} times lxml's bare parse")


if __name__ == "__main__":
    main()
