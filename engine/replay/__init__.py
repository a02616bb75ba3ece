"""Strategies, the session that they see, and the loop that drives both."""
