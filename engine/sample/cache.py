"""The sample market, kept beside the bytecode: it loads twenty times faster than it is made."""

import contextlib
import hashlib
import os
import pickle
from pathlib import Path

import numpy as np
import pyarrow as pa

from pregao.data.market.market import Market
from pregao.engine.sample.market import sample_tables

_HERE = Path(__file__).resolve().parent
_MADE_BY = (_HERE, _HERE.parent / "pricing", _HERE.parent.with_name("data"))


def cached_sample() -> Market:
    """Made anew after any change to the code or libraries, and wherever nothing can be written."""
    path, stamp = _HERE / "__pycache__" / "market.pickle", _stamp()
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), path.open("rb") as file:
        if file.read(len(stamp)) == stamp:
            market: Market = pickle.load(file)
            return market
    market, unfinished = (
        Market(sample_tables(), synthetic=True),
        path.with_suffix(f".{os.getpid()}"),
    )
    try:
        path.parent.mkdir(exist_ok=True)
        with unfinished.open("wb") as file:
            file.write(stamp)
            pickle.dump(market, file, protocol=5)  # this protocol keeps arrays read-only
        unfinished.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            unfinished.unlink()
    return market


def _stamp() -> bytes:
    sources = sorted(source for folder in _MADE_BY for source in folder.rglob("*.py"))
    changes = [source.stat().st_mtime_ns for source in sources]
    return hashlib.sha256(repr((changes, np.__version__, pa.__version__)).encode()).digest()
