"""Commands for a first look and a first project."""

from pathlib import Path
from typing import Annotated

import typer

from pregao.data.errors import InputError
from pregao.engine.cli.options import RESULTS, AsJson, Lang, OutFile, ResultsFile
from pregao.engine.cli.output import console, progress_bar
from pregao.engine.cli.report_output import show_report

app = typer.Typer()

_STARTER = Path(__file__).with_name("starter")


@app.command()
def demo(
    results: ResultsFile = RESULTS, out: OutFile = None, lang: Lang = "en", as_json: AsJson = False
) -> None:
    """Compare the strategy families on the sample market."""
    from pregao.engine.reports.demo import run_demo

    with progress_bar("Running (the first time, also compiling)") as progress:
        comparison = run_demo(results, lang=lang, progress=progress)
    show_report(comparison, out or Path("demo.html"), as_json=as_json, tables=1)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Created if need be.", metavar="DIR")],
) -> None:
    """Write a working strategy, scenario and test to start from."""
    from pregao.engine.scenario.settings import json_schema

    files = {folder / path.stem: path.read_text("utf-8") for path in sorted(_STARTER.iterdir())}
    files[folder / "scenario.schema.json"] = json_schema()
    for path in filter(Path.exists, files):
        raise InputError(f"{path} exists, so nothing was written. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_text(text, encoding="utf-8")
    console().print(
        f"Wrote {', '.join(path.name for path in files)} in {folder}. From there:\n\n"
        "  pregao run scenario.yaml\n  pregao report trend\n  pytest   # after `pip install pytest`"
    )


@app.command()
def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    from pregao.engine.scenario.settings import json_schema

    print(json_schema(), end="")
