"""The list of commands, and how an error ends the program."""

import sys

import typer

from pregao.data.errors import PregaoError
from pregao.engine.cli import data_commands, fit_command, run_commands, study_command
from pregao.engine.errors import UserCodeError, users_traceback

app = typer.Typer(
    help="Backtest Brazil's BM&F (B3) futures and options, to the cent.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (run_commands, data_commands, fit_command, study_command):
    app.add_typer(module.app)


def main() -> None:
    try:
        app(prog_name="pregao")
    except PregaoError as error:
        print(f"Error: {error}", file=sys.stderr)
        if isinstance(error, UserCodeError) and error.__cause__:
            print(users_traceback(error.__cause__), end="", file=sys.stderr)
        sys.exit(1)
