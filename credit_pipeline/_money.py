"""The two widths of money. DuckDB is far quicker with the narrow one, so only books that need it get the wide."""

NARROW_MONEY = "DECIMAL(18,4)"
WIDE_MONEY = "DECIMAL(22,4)"

#: The most digits that an amount may have before its decimals.
MOST_DIGITS = 18
