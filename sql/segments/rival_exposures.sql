-- The exposure of each of the `rivals`, which are loans on days, as in positions.sql.
-- reads: loan_sources, loans, scheduled_balance
-- given: rivals
WITH stated AS (
    SELECT
        place,
        coalesce(CASE WHEN day = $month_end THEN balance END, scheduled_balance(
            original_amount, coalesce(interest_rate, assumed_interest_rate), term_months, origination_date, day, repayment, balloon
        )) AS drawn,
        CASE WHEN day = $month_end THEN undrawn_amount END AS undrawn
    FROM (FROM rivals WHERE NOT is_snapshot)
    JOIN (FROM loans WHERE as_of_date IS NULL) USING (loan_id)
    JOIN loan_sources USING (source)
    UNION ALL
    SELECT place, balance, undrawn_amount
    FROM loans
    JOIN (FROM rivals WHERE is_snapshot) AS rivals ON rivals.loan_id = loans.loan_id AND day = as_of_date
    WHERE list_contains($days, as_of_date)
)

SELECT place, CAST(drawn + coalesce(CAST($conversion_factor * undrawn AS money), 0) AS DOUBLE) AS exposure FROM stated
