-- The earlier loans of each id that the snapshots use again: from which month to which, and the id that sets each apart.
-- The latest loan keeps the lender's id.
-- reads: delivered_months, changed_loans, named_loans, quarantined_snapshots
WITH steps AS (
    SELECT
        loan_id, as_of_date, origination_date, closed,
        coalesce(original_amount, credit_limit, balance + coalesce(undrawn_amount, 0)) AS amount,
        defaulted OR coalesce(days_past_due >= 30, false) AS troubled,
        step - lag(step) OVER history AS months_on, lag(as_of_date) OVER history AS last_seen,
        lag(closed) OVER history AS was_closed, lag(troubled) OVER history AS was_troubled,
        max(amount) OVER earlier AS highest,
        borrower_id <> lag(borrower_id) OVER history AS other_borrower,
        origination_date = lag(origination_date) OVER history AS same_start,
        original_amount <> lag(original_amount) OVER history AS other_amount
    FROM named_loans
    JOIN delivered_months USING (source, as_of_date)
    SEMI JOIN changed_loans USING (loan_id)
    WINDOW
        history AS (PARTITION BY loan_id ORDER BY as_of_date),
        earlier AS (history ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),

signs AS (
    SELECT
        *,
        -- A row in quarantine was delivered, so the loan had not left.
        was_closed OR (months_on > 1 AND NOT EXISTS (
            FROM quarantined_snapshots AS q
            WHERE q.loan_id = steps.loan_id AND q.as_of_date > last_seen AND q.as_of_date < steps.as_of_date
        )) AS had_ended,
        NOT same_start AND origination_date >= date_trunc('month', last_seen) AS newly_granted
    FROM steps
),

-- Whether each snapshot is the first of a new loan under the id.
marked AS (
    SELECT
        loan_id, as_of_date,
        CASE
            WHEN last_seen IS NULL OR closed OR troubled OR same_start THEN false
            WHEN had_ended THEN newly_granted OR other_borrower OR other_amount OR amount > 1.1 * highest
            WHEN other_borrower THEN newly_granted OR amount > 2 * highest
            -- A loan in trouble that is rewritten is still the same debt.
            ELSE NOT was_troubled AND amount > highest AND (newly_granted OR other_amount)
        END AS is_new
    FROM signs
)

SELECT
    loan_id, min(as_of_date) AS first_month, max(as_of_date) AS last_month,
    loan_id || ' (to ' || strftime(last_month, '%Y-%m') || ')' AS own_id
FROM (SELECT *, count(*) FILTER (is_new) OVER (PARTITION BY loan_id ORDER BY as_of_date) AS life FROM marked)
GROUP BY loan_id, life
QUALIFY life < max(life) OVER (PARTITION BY loan_id)
