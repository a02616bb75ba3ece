"""Commands that run scenarios."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pregao.data.errors import InputError
from pregao.engine.cli.options import RESULTS, AsJson, ResultsFile
from pregao.engine.cli.output import print_json
from pregao.engine.cli.run_summary import print_run, run_as_json

app = typer.Typer()

Scenarios = Annotated[list[Path], typer.Argument(help="YAML files.", metavar="SCENARIO...")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", help="Override a key: strategy.params.quantity=5.", metavar="KEY=VALUE"),
]
OtherMarket = Annotated[
    str | None,
    typer.Option(
        "--market", help="A store, or `sample`, in place of the scenario's.", metavar="FILE"
    ),
]


@app.command()
def run(
    scenarios: Scenarios,
    settings: Overrides = None,
    market: OtherMarket = None,
    results: ResultsFile = RESULTS,
    as_json: AsJson = False,
) -> None:
    """Run scenarios and store their results."""
    from pregao.engine.running.api import store_runs
    from pregao.engine.running.runner import execute
    from pregao.engine.scenario.scenario import load_scenario

    overrides = parse_overrides(settings, market)
    runs = []
    for scenario in [load_scenario(path, overrides) for path in scenarios]:
        finished, _ = execute(scenario)
        store_runs([finished], results)
        runs.append(finished)
        if finished.status == "failed":
            typer.echo(finished.info["error"], err=True)
        if not as_json:
            print_run(finished)
    if as_json:
        print_json(run_as_json(runs[0]) if len(runs) == 1 else [run_as_json(each) for each in runs])
    if any(each.status == "failed" for each in runs):
        raise typer.Exit(1)


def parse_overrides(settings: list[str] | None, market: str | None) -> dict[str, Any]:
    from pregao.engine.document import parse_document
    from pregao.engine.scenario.settings import SAMPLE

    overrides = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"--set {setting}: write key=value, as in --set capital=500000.")
        overrides[key.strip()] = parse_document(value, f"--set {key}").data
    if market:
        overrides["market"] = market if market == SAMPLE else str(Path(market).resolve())
    return overrides
