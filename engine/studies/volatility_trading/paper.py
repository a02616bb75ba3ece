"""The choices and the results of Chimisso (2004)."""

from datetime import date

START, END = date(1997, 7, 1), date(2002, 7, 1)
SERIES = 67
LEAST_TRADED_DAYS, LONGEST_GAP, LEAST_SERIES = 21, 3, 2

STRATEGIES = ("hold", "full_period", "round_trip")
REFERENCES = ("implied", "garch")
PRICES = ("average", "last")

TOTALS = {
    ("implied", "average"): (-7_183.44, 57_942.67, 81_402.70),
    ("implied", "last"): (5_609.11, 78_057.13, 11_184.87),
    ("garch", "average"): (30_951.16, 338_711.43, 334_849.39),
    ("garch", "last"): (30_485.11, 314_311.78, 328_237.67),
}
"""Table 42: reais, for each of `STRATEGIES`."""
