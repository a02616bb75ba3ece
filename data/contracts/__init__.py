"""What the exchange lists: tickers, terms, and the arithmetic that the terms prescribe."""
