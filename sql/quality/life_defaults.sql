-- Each default on a life tape. Such a tape shows no cures, so the borrower is in default until the third
-- month end after the loan is closed. If the loan has no closing date, it is until the lender lends again.
-- reads: loan_sources, loans, past_threshold, scheduled_balance
WITH events AS (
    SELECT * REPLACE (CASE WHEN defaulted THEN default_date ELSE $month_end END AS default_date)
    FROM past_threshold
    WHERE as_of_date IS NULL
),

lent_again AS (
    SELECT events.loan_id, min(later.origination_date) AS lent_on
    FROM events
    JOIN loans AS later ON later.borrower_id = events.borrower_id AND later.origination_date > events.default_date
    WHERE events.closing_date IS NULL
    GROUP BY ALL
)

SELECT
    loan_id, default_date, borrower_id, source, cause, as_of_date, loss,
    CASE
        WHEN closing_date IS NULL THEN lent_on
        ELSE last_day(greatest(closing_date, default_date) + INTERVAL 2 MONTH)
    END AS rejoin_date,
    coalesce(
        exposure_at_default,
        scheduled_balance(
            original_amount, coalesce(interest_rate, assumed_interest_rate), term_months, origination_date, default_date, repayment, balloon
        )
    ) AS exposure_at_default
FROM events
JOIN loan_sources USING (source)
LEFT JOIN lent_again USING (loan_id)
