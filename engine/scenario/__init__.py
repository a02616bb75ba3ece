"""Scenarios: YAML into validated settings, and settings into a strategy and a broker."""
