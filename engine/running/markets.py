"""The market of a scenario, loaded once for as long as the store stays the same."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from pregao.data.contracts.terms import Terms
from pregao.data.market.market import Market
from pregao.data.store.loading import load_market
from pregao.engine.sample.market import sample_tables
from pregao.engine.scenario.settings import SAMPLE


def open_market(name: Path | str, declared: Mapping[str, Terms] | None = None) -> Market:
    """`sample`, or the path of a store."""
    terms = tuple(sorted((declared or {}).items()))
    if name == SAMPLE:
        return _market(SAMPLE, terms, ())
    path = Path(name).resolve()
    files = (file for file in (path, path.with_name(f"{path.name}.wal")) if file.exists())
    return _market(str(path), terms, tuple((f.stat().st_mtime_ns, f.stat().st_size) for f in files))


@lru_cache(maxsize=2)
def _market(
    name: str, terms: tuple[tuple[str, Terms], ...], _version: tuple[tuple[int, int], ...]
) -> Market:
    if name == SAMPLE:
        return Market(sample_tables(), dict(terms), synthetic=True)
    return load_market(name, dict(terms))
