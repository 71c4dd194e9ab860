-- Loans that left the snapshots while in arrears, but before they were in default.
-- One was repaid if it owed nothing, was only a few days late, or was under 60 days late and its borrower stays in good
-- standing. The settings decide for the others.
-- reads: borrower_changes, loan_events, loan_spells, past_threshold, quarantined_snapshots, snapshot_months, troubled_rows
WITH last_seen AS (
    SELECT loan_id, max(last_seen) AS as_of_date FROM loan_spells SEMI JOIN troubled_rows USING (loan_id) GROUP BY loan_id
),

vanished AS (
    SELECT
        loans.loan_id, borrower_id, loans.source, loans.as_of_date, balance, days_past_due,
        following.as_of_date AS missing_from
    FROM troubled_rows AS loans
    SEMI JOIN last_seen USING (loan_id, as_of_date)
    ANTI JOIN past_threshold USING (loan_id, as_of_date)
    ANTI JOIN loan_events AS e ON e.loan_id = loans.loan_id AND coalesce(e.cure_date > loans.as_of_date, true)
    ANTI JOIN quarantined_snapshots AS q ON q.loan_id = loans.loan_id AND q.as_of_date > loans.as_of_date
    JOIN snapshot_months AS seen USING (source, as_of_date)
    JOIN snapshot_months AS following ON following.source = loans.source AND following.step = seen.step + 1
    WHERE days_past_due > 0 AND NOT closed AND coalesce(amount_past_due, balance) >= $min_amount
),

-- The borrower may have stayed under a new id.
borrower_ids AS (
    SELECT loan_id, borrower_id, missing_from FROM vanished
    UNION
    SELECT vanished.loan_id, moved.borrower_id, missing_from
    FROM vanished
    JOIN borrower_changes AS moved ON earlier_id = vanished.borrower_id AND moved.as_of_date = missing_from
),

standing AS (
    SELECT ids.loan_id, bool_and(NOT defaulted AND NOT is_late) AS is_good
    FROM borrower_ids AS ids
    JOIN loan_spells AS s ON s.borrower_id = ids.borrower_id AND missing_from BETWEEN as_of_date AND last_seen
    WHERE NOT closed
    GROUP BY ALL
)

SELECT
    vanished.*,
    balance = 0 OR days_past_due < CASE WHEN is_good THEN 60 ELSE $grace_days END AS paid_off,
    CASE WHEN paid_off THEN 'repaid' ELSE $vanished_in_arrears END AS treated_as
FROM vanished
LEFT JOIN standing USING (loan_id)
