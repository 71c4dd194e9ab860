-- Each default, with its cure if it had one: the loan itself is back in the book on the day that its borrower may rejoin it.
-- A loan that was closed, has left the tape or lingers there with no balance is not cured. An unused line with no loss is.
-- reads: followed_rows, loan_spells, loans
-- given: ended_defaults
WITH spans AS (
    SELECT loan_id, default_date, rejoin_date, loss, lead(default_date) OVER (PARTITION BY loan_id ORDER BY default_date) AS next_default
    FROM ended_defaults
    WHERE as_of_date IS NOT NULL
),

still_open AS (
    FROM spans AS d
    SEMI JOIN loan_spells AS s ON s.loan_id = d.loan_id AND last_seen >= rejoin_date AND NOT closed
),

-- Only the loans that are not followed by then need the whole history.
snapshots AS (
    SELECT loan_id, as_of_date, closed, balance, undrawn_amount FROM followed_rows
    UNION ALL
    SELECT loan_id, as_of_date, closed, balance, undrawn_amount
    FROM loans
    SEMI JOIN (
        FROM still_open AS d
        ANTI JOIN followed_rows AS f ON f.loan_id = d.loan_id AND is_followed AND as_of_date <= rejoin_date
    ) USING (loan_id)
),

cures AS (
    SELECT DISTINCT d.loan_id, d.default_date, rejoin_date AS cure_date
    FROM still_open AS d
    JOIN snapshots AS s ON s.loan_id = d.loan_id AND as_of_date BETWEEN rejoin_date AND coalesce(next_default, DATE 'infinity')
    WHERE NOT closed AND (coalesce(balance > 0, true) OR (undrawn_amount > 0 AND coalesce(d.loss, 0) = 0))
)

FROM ended_defaults LEFT JOIN cures USING (loan_id, default_date)
