"""The two widths of money. The narrow is far quicker in DuckDB, so the wide is used only where needed."""

NARROW_MONEY = "DECIMAL(18,4)"
WIDE_MONEY = "DECIMAL(22,4)"

#: The most digits that an amount may have before its decimals.
MOST_DIGITS = 18
