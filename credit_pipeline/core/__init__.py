"""What every other package may use: errors, months, text, DuckDB and Parquet."""
