"""The `pregao` command. Commands import what they need when they run, so that help is quick."""

from pregao.engine.cli.app import main

__all__ = ["main"]
