-- What it takes to follow a delivered id from month to month. Each of the named loans is a spell of one month.
-- reads: named_loans
SELECT
    loan_id, as_of_date, as_of_date AS last_seen, source, borrower_id, has_made_id, upper(currency) AS currency,
    origination_date, original_amount, closing_date, closed,
    CASE WHEN NOT is_snapshot THEN maturity_date END AS life_maturity,
    defaulted OR coalesce(days_past_due >= 30, false) AS troubled,
    CASE WHEN delivered_loss > 0 THEN delivered_loss END AS delivered_loss,
    coalesce(named_loans.delivered_loss < 0, false) AS has_negative_loss,
    coalesce(original_amount, credit_limit, balance + coalesce(undrawn_amount, 0)) AS opening_amount,
    opening_amount AS most_amount,
    greatest(balance, original_amount) AS opening_owed,
    opening_owed AS most_owed
FROM named_loans
