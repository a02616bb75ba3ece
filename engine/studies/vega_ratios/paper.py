"""The spans and the slopes that Rosalino (2005) prints. Maturities are in business days."""

from datetime import date

ROOT = "DOL"
DATA_START, START, END = date(2000, 11, 9), date(2003, 1, 2), date(2005, 7, 8)
CHANGES = 627
MATURITIES = (21, 42, 63, 126, 189, 252)

# Tables 9 to 11, by (hedge, exposure). The slope of 252 on 42 leaves out four influential days.
SLOPES = {
    (42, 21): 1.084,
    (42, 63): 0.822,
    (42, 126): 0.578,
    (42, 189): 0.466,
    (42, 252): 0.393,
    (21, 63): 0.625,
    (21, 126): 0.434,
    (21, 189): 0.352,
    (21, 252): 0.313,
    (63, 126): 0.712,
    (63, 189): 0.575,
    (63, 252): 0.508,
}
