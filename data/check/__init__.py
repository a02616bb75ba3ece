"""What a market store holds, and what in it looks wrong."""
