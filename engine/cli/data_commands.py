"""Commands that fill and inspect the market store."""

from pathlib import Path
from typing import Annotated

import typer

from pregao.engine.cli.options import MARKET, AsJson, MarketFile
from pregao.engine.cli.output import console, print_frame, print_json

app = typer.Typer()

_CONFLICTS_SHOWN = 10


@app.command("import")
def import_command(
    paths: Annotated[list[Path], typer.Argument(help="Files, folders or archives.")],
    market: MarketFile = MARKET,
    series: Annotated[
        str | None, typer.Option(help="Names a file of dates and values.", metavar="NAME")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Where sources disagree, keep the later value.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Read quotes, series and volatilities into the market store."""
    from pregao.data.store.importer import import_files

    with console(stderr=True).status("Reading") as status:
        report = import_files(paths, market, series=series, overwrite=overwrite)
        status.stop()
    if as_json:
        print_json(vars(report) | {"files": len(report.files)})
        return
    print_frame(report.tables, f"Read {len(report.files):,} files into {market}")
    if len(report.conflicts):
        print_frame(
            report.conflicts.head(_CONFLICTS_SHOWN),
            f"{len(report.conflicts):,} values conflict. The `conflicts` table keeps them all.",
        )
    for note in report.notes:
        console().print(f"Note: {note}")
