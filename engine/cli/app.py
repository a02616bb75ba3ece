"""The list of commands, and how an error ends the program."""

import sys
import warnings

import typer

from pregao.data.errors import PregaoError
from pregao.engine.cli import (
    broker_commands,
    data_commands,
    fit_command,
    result_commands,
    run_commands,
    study_command,
    trust_commands,
)
from pregao.engine.errors import UserCodeError, users_traceback

app = typer.Typer(
    help="Backtest Brazil's BM&F (B3) futures and options, to the cent.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (
    run_commands,
    result_commands,
    trust_commands,
    data_commands,
    fit_command,
    study_command,
    broker_commands,
):
    app.add_typer(module.app)


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        app(prog_name="pregao")
    except PregaoError as error:
        print(f"Error: {error}", file=sys.stderr)
        if isinstance(error, UserCodeError) and error.__cause__:
            print(users_traceback(error.__cause__), end="", file=sys.stderr)
        sys.exit(1)
