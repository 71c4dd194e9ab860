-- The defaults that only the ledger shows: a loan is charged off while it is in no default.
-- One that had left the tape by then defaulted as it left. Its borrower may rejoin the book three months after its last charge-off.
-- reads: loan_sources, loans, matched_postings, posted_loans, scheduled_balance
WITH charged AS (
    SELECT loan_id, min(posting_date) AS first_day, max(posting_date) AS last_day, sum(amount) AS charged
    FROM matched_postings
    WHERE posting_type = 'charge_off' AND is_known AND NOT (is_during OR is_ahead OR is_before_snapshots)
    GROUP BY loan_id, default_date
    HAVING charged > 0 AND charged >= $least_amount
),

seen AS (
    SELECT
        loan_id, first_day, last_day, charged,
        max(greatest(balance, original_amount)) AS most_owed,
        coalesce(last_day(max(as_of_date) FILTER (balance > 0 AND NOT closed) + INTERVAL 1 MONTH), min(closing_date)) AS left_on,
        coalesce(max(as_of_date) FILTER (as_of_date <= last_day(first_day)), min(as_of_date)) AS snapshot,
        arg_max(balance, as_of_date) FILTER (as_of_date < first_day AND balance > 0) AS balance_before
    FROM charged
    JOIN posted_loans USING (loan_id)
    GROUP BY ALL
),

dated AS (
    SELECT
        loan.*, charged, balance_before, assumed_interest_rate, least(first_day, left_on) AS default_date,
        CASE
            WHEN as_of_date IS NOT NULL THEN last_day(least(last_day, left_on) + INTERVAL 3 MONTH)
            WHEN closing_date IS NOT NULL THEN last_day(closing_date + INTERVAL 2 MONTH)
            ELSE (SELECT min(origination_date) FROM loans WHERE borrower_id = loan.borrower_id AND origination_date > first_day)
        END AS rejoin_date
    FROM seen
    JOIN posted_loans AS loan ON loan.loan_id = seen.loan_id AND loan.as_of_date IS NOT DISTINCT FROM snapshot
    JOIN loan_sources USING (source)
    WHERE charged >= $least_share * most_owed
)

SELECT
    loan_id, default_date, borrower_id, source, 'written_off' AS cause, as_of_date,
    CASE WHEN rejoin_date <= $month_end THEN rejoin_date END AS rejoin_date,
    CAST(coalesce(
        balance_before,
        CASE WHEN as_of_date IS NULL THEN nullif(scheduled_balance(
            original_amount, coalesce(interest_rate, assumed_interest_rate), term_months, origination_date, default_date, repayment, balloon
        ), 0) END,
        coalesce(balance, 0) + charged
    ) AS money) AS exposure_at_default,
    true AS is_posted
FROM dated
QUALIFY row_number() OVER (PARTITION BY loan_id, default_date ORDER BY charged DESC, rejoin_date) = 1
