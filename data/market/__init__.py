"""A market in memory, laid out for replay."""
