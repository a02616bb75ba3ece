"""What holds for every built-in strategy."""

import ast
import importlib
import inspect
import json
from importlib.metadata import entry_points

import pytest

from pregao.engine import audit, list_runs
from support import PROJECT, pregao

STRATEGIES = {point.name: point for point in entry_points(group="pregao.strategies")}
REQUIRED = {
    name: {"root": "DOL"}
    for name in STRATEGIES
    if name.startswith(("volatility", "forecast", "buy"))
}


@pytest.mark.parametrize("name", STRATEGIES)
def test_it_imports_only_public_names_and_has_its_scenarios(name):
    for node in ast.walk(ast.parse(inspect.getsource(inspect.getmodule(STRATEGIES[name].load())))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pregao"):
            assert {alias.name for alias in node.names} <= set(
                importlib.import_module(node.module).__all__
            )
    for folder in ("scenarios", "scenarios/real"):
        assert f"use: {name}" in (PROJECT / folder / f"{name.replace('_', '-')}.yaml").read_text(
            "utf-8"
        )


@pytest.mark.parametrize("name", STRATEGIES)
def test_it_trades_and_passes_the_audit_at_its_defaults(name):
    strategy = {"use": name, "params": REQUIRED.get(name, {})}
    outcome = audit(
        {"market": "sample", "start": "2016-06-01", "end": "2016-10-31", "strategy": strategy},
        cuts=2,
    )
    assert len(outcome.run.fills)
    assert outcome.finding is None


def test_the_demo_runs_every_family(tmp_path):
    printed = json.loads(pregao("demo", "--json", cwd=tmp_path).stdout)
    assert all(row["fills"] for row in printed["metrics"])
    assert "synthetic" in printed["caveats"][0]
    assert list_runs(tmp_path / "results.duckdb")["status"].tolist() == ["completed"] * 7
    assert (tmp_path / "demo.html").exists()
