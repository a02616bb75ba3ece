"""Scenarios that run as they are."""
