"""`pregao fit`."""

import typer

app = typer.Typer()
