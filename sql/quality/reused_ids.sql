-- The earlier loans of each id that the snapshots use again: from which month to which, and the id that sets each apart.
-- The latest loan keeps the lender's id. A new loan can begin only where a spell does.
-- reads: changed_loans, id_spells, quarantined_snapshots
WITH steps AS (
    SELECT
        loan_id, source, as_of_date, last_seen, origination_date, closed, troubled, opening_amount AS amount,
        lag(last_seen) OVER history AS seen_before,
        lag(closed) OVER history AS was_closed, lag(troubled) OVER history AS was_troubled,
        max(most_amount) OVER earlier AS highest,
        borrower_id IS DISTINCT FROM lag(borrower_id) OVER history AS other_borrower,
        origination_date = lag(origination_date) OVER history AS same_start,
        original_amount <> lag(original_amount) OVER history AS other_amount
    FROM id_spells
    SEMI JOIN changed_loans USING (loan_id)
    WINDOW
        history AS (PARTITION BY loan_id ORDER BY as_of_date),
        earlier AS (history ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),

delivered AS (
    SELECT source, as_of_date AS since, max(last_seen) AS until FROM id_spells GROUP BY ALL
),

-- The gaps in which the source has a snapshot without the loan. A row in quarantine was delivered, so the loan had not left.
absences AS (
    SELECT loan_id, as_of_date, true AS was_absent
    FROM (FROM steps WHERE date_diff('month', seen_before, as_of_date) > 1) AS gap
    WHERE EXISTS (FROM delivered WHERE delivered.source = gap.source AND since < as_of_date AND until > seen_before)
        AND NOT EXISTS (
            FROM quarantined_snapshots AS q
            WHERE q.loan_id = gap.loan_id AND q.as_of_date > seen_before AND q.as_of_date < gap.as_of_date
        )
),

-- Whether each spell is the first of a new loan under the id.
marked AS (
    SELECT
        loan_id, as_of_date, last_seen,
        NOT same_start AND origination_date >= date_trunc('month', seen_before) AS newly_granted,
        CASE
            WHEN seen_before IS NULL OR closed OR troubled OR same_start THEN false
            WHEN was_closed OR was_absent THEN newly_granted OR other_borrower OR other_amount OR amount > 1.1 * highest
            WHEN other_borrower THEN newly_granted OR amount > 2 * highest
            -- A loan in trouble that is rewritten is still the same debt.
            ELSE NOT was_troubled AND amount > highest AND (newly_granted OR other_amount)
        END AS is_new
    FROM steps
    LEFT JOIN absences USING (loan_id, as_of_date)
)

SELECT
    loan_id, min(as_of_date) AS first_month, max(last_seen) AS last_month,
    loan_id || ' (to ' || strftime(last_month, '%Y-%m') || ')' AS own_id
FROM (SELECT *, count(*) FILTER (is_new) OVER (PARTITION BY loan_id ORDER BY as_of_date) AS life FROM marked)
GROUP BY loan_id, life
QUALIFY life < max(life) OVER (PARTITION BY loan_id)
