-- The rows of loans that are late or in default.
-- reads: followed_rows
FROM followed_rows WHERE defaulted OR days_past_due > 0
