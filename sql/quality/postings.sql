-- Every posting, with the default whose loss it is part of, or the reason that it is part of none.
-- reads: matched_postings, posted_losses
SELECT
    p.*,
    list_contains(CAST($net_sources AS VARCHAR[]), p.source) AS is_net,
    row_number() OVER (PARTITION BY p.loan_id, posting_date, posting_type ORDER BY amount, posting_id, p.source, _file, _row) AS entry,
    CASE
        WHEN NOT is_known THEN 'unknown_loan'
        WHEN keeps_stated_loss OR (is_net_already AND posting_type = 'recovery') THEN 'stated_loss_used'
        WHEN net IS NOT NULL THEN 'in_loss'
        WHEN has_default THEN 'no_charge_off'
        WHEN bool_or(is_before_snapshots AND posting_type = 'charge_off') OVER (PARTITION BY p.loan_id) OR is_before_snapshots
            THEN 'before_first_snapshot'
        WHEN posting_type = 'charge_off' THEN 'small_write_off'
        ELSE 'no_default'
    END AS treatment
FROM matched_postings AS p
LEFT JOIN posted_losses AS d ON has_default AND d.loan_id = p.loan_id AND d.default_date IS NOT DISTINCT FROM p.default_date
