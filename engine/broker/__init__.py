"""The account: orders, fills, the exchange's settlement, fees and margin."""
