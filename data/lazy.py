"""Public names that load on first use, so that `pregao --help` imports no heavy library."""

import ast
import inspect
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any


def lazy_names(package: str) -> Callable[[str], Any]:
    """A module `__getattr__` that performs, on demand, the imports written for type checkers."""

    def load(name: str) -> Any:
        module = sys.modules[package]
        if name not in vars(module)["__all__"]:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(_homes(package)[name]), name)
        setattr(module, name, value)
        return value

    return load


@cache
def _homes(package: str) -> dict[str, str]:
    tree = ast.parse(inspect.getsource(sys.modules[package]))
    return {
        alias.name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module
        for alias in node.names
    }
