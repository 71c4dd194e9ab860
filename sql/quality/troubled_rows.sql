-- The rows of loans that are late or in default. They are few, and the history is read once for them.
-- reads: loans
SELECT
    loan_id, as_of_date, borrower_id, source, origination_date, term_months, closing_date, closed,
    original_amount, balance, interest_rate, days_past_due, amount_past_due, defaulted, default_date, exposure_at_default, loss
FROM loans
WHERE defaulted OR days_past_due > 0
