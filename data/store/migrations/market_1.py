"""The first format. A new store is created from `schema.py`; later revisions start from here."""

revision = "market_1"
down_revision = None
