"""Downloads from the exchange and the central bank."""
