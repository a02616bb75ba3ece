"""A fixed amount, or share of the notional, for each contract."""

import math
from collections.abc import Mapping

import numpy as np

from pregao.data.arrays import Floats, Records
from pregao.data.contracts.terms import Contract
from pregao.data.errors import InputError
from pregao.data.jit import kernel
from pregao.engine.broker.book import Book

ByRoot = float | Mapping[str, float] | None


class FixedMargin:
    def __init__(self, amount: ByRoot, rate: ByRoot) -> None:
        self._amount = amount
        self._rate = rate
        self._terms = np.full((64, 2), np.nan)
        """The amount and the rate by instrument number, found on first use."""

    def reais(self, book: Book) -> float:
        while True:
            reais, slot = _fixed_margin(book.rows, book.count, self._terms)
            if slot < 0:
                return reais
            instrument = book.instruments[slot]
            if instrument.number >= len(self._terms):
                self._terms = np.vstack([self._terms, np.full((instrument.number, 2), np.nan)])
            self._terms[instrument.number] = self._terms_of(instrument.contract)

    def _terms_of(self, contract: Contract) -> tuple[float, float]:
        """What the scenario says of the root itself comes before what it says of all roots."""
        named = (x.get(contract.root) if isinstance(x, Mapping) else None for x in self._given)
        general = (None if isinstance(x, Mapping) else x for x in self._given)
        declared = contract.terms.margin_amount, contract.terms.margin_rate
        for amount, rate in (named, declared, general):
            if amount is not None or rate is not None:
                return amount or 0.0, rate or 0.0
        raise InputError(
            f"`broker.margin` has no figure for {contract.root}. "
            f"Add one, as in `rate: {{{contract.root}: 0.12}}`."
        )

    @property
    def _given(self) -> tuple[ByRoot, ByRoot]:
        return self._amount, self._rate


@kernel
def _fixed_margin(rows: Records, count: int, terms: Floats) -> tuple[float, int]:
    """Also returns the slot of a row whose terms are not known yet, or -1."""
    reais = 0.0
    for slot in range(count):
        row = rows[slot]
        if row.quantity == 0 or (row.sign != 0 and row.quantity > 0):
            continue
        if row.instrument >= len(terms) or math.isnan(terms[row.instrument, 0]):
            return reais, slot
        each = row.mark * row.point_value if row.sign else 0.0
        if row.days > 0:
            notional = (row.strike if row.sign else abs(row.mark)) * row.point_value
            each += terms[row.instrument, 0] + terms[row.instrument, 1] * notional
        reais += abs(row.quantity) * each
    return reais, -1
