"""What the exchange is and publishes: calendars, contracts, readers and the market store."""

from typing import TYPE_CHECKING

from pregao.data.lazy import lazy_names

if TYPE_CHECKING:
    from pregao.data.calendars.calendar import (
        Calendar,
        business_days,
        reserve_calendar,
        session_calendar,
    )
    from pregao.data.contracts.pu import ddi_pu, ddi_rate, di1_pu, di1_rate
    from pregao.data.contracts.terms import Contract
    from pregao.data.errors import InputError, MissingDataError, PregaoError, StoreError
    from pregao.data.market.quotes import Quote
    from pregao.data.store.importer import ImportReport, import_files
else:
    __getattr__ = lazy_names(__name__)

__all__ = [
    "Calendar",
    "Contract",
    "ImportReport",
    "InputError",
    "MissingDataError",
    "PregaoError",
    "Quote",
    "StoreError",
    "business_days",
    "ddi_pu",
    "ddi_rate",
    "di1_pu",
    "di1_rate",
    "import_files",
    "reserve_calendar",
    "session_calendar",
]
