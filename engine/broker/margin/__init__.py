"""The collateral that open positions need."""
