-- Each default, with its cure if it had one: the loan itself is back in the book on the day that its borrower may rejoin it.
-- A loan that was closed, has left the tape or lingers there with no balance is not cured. An unused line with no loss is.
-- reads: loans
-- given: ended_defaults
WITH spans AS (
    SELECT loan_id, default_date, rejoin_date, loss, lead(default_date) OVER (PARTITION BY loan_id ORDER BY default_date) AS next_default
    FROM ended_defaults
    WHERE as_of_date IS NOT NULL
),

cures AS (
    SELECT DISTINCT d.loan_id, d.default_date, rejoin_date AS cure_date
    FROM (FROM spans WHERE rejoin_date IS NOT NULL) AS d
    JOIN loans ON loans.loan_id = d.loan_id AND as_of_date BETWEEN rejoin_date AND coalesce(next_default, DATE 'infinity')
    WHERE NOT closed AND (coalesce(balance > 0, true) OR (undrawn_amount > 0 AND coalesce(d.loss, 0) = 0))
)

FROM ended_defaults LEFT JOIN cures USING (loan_id, default_date)
