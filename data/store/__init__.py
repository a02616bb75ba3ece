"""The market store, and the DuckDB plumbing that it shares with the results."""
