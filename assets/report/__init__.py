"""What a risk committee asks of a month, and the report."""
