"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

MARKET = Path("market.duckdb")
RESULTS = Path("results.duckdb")

MarketFile = Annotated[Path, typer.Option("--market", help="The market store.", metavar="FILE")]
ResultsFile = Annotated[Path, typer.Option("--results", help="The results store.", metavar="FILE")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
MarketOrSample = Annotated[
    str, typer.Option("--market", help="The market store, or `sample`.", metavar="FILE")
]
OutFile = Annotated[Path | None, typer.Option("--out", help="The file to write.", metavar="FILE")]
Start = Annotated[
    date | None,
    typer.Option(parser=date.fromisoformat, help="The first day.", metavar="YYYY-MM-DD"),
]
End = Annotated[
    date | None, typer.Option(parser=date.fromisoformat, help="The last day.", metavar="YYYY-MM-DD")
]
