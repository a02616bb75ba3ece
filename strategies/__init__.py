"""The built-in strategies. They use only the public API, so any of them can be copied."""
