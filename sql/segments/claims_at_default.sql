-- What each defaulter owed on all its loans in the month of a default.
-- reads: loans, workouts
WITH failures AS (
    SELECT borrower_id, last_day(default_date) AS day, min(default_date) AS first_day, max(as_of_date) AS snapshot
    FROM workouts
    WHERE loss IS NOT NULL AND default_date IS NOT NULL
    GROUP BY ALL
),

owed AS (
    SELECT day, loan_id, borrower_id, coalesce(CASE WHEN as_of_date IS NOT NULL THEN balance END, original_amount, 0) AS exposure, false AS has_defaulted
    FROM loans JOIN failures USING (borrower_id)
    WHERE CASE
        WHEN as_of_date IS NULL THEN origination_date <= first_day AND first_day < coalesce(closing_date, maturity_date)
        ELSE as_of_date = snapshot AND NOT closed
    END
    UNION ALL
    SELECT last_day(default_date), loan_id, borrower_id, exposure_at_default, true
    FROM workouts
    WHERE loss IS NOT NULL AND default_date IS NOT NULL
)

SELECT day, loan_id, min(borrower_id) AS borrower_id, max((has_defaulted, exposure))[2] AS exposure
FROM owed
GROUP BY day, loan_id
