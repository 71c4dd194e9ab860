-- The few loans in snapshots whose borrower or terms change, or that come back. Only these can be under a reused id.
-- reads: id_spells
SELECT loan_id
FROM id_spells
GROUP BY loan_id
HAVING min(hash(borrower_id, origination_date, original_amount)) < max(hash(borrower_id, origination_date, original_amount))
    OR date_diff('month', min(as_of_date), max(last_seen)) >= sum(date_diff('month', as_of_date, last_seen) + 1)
    OR min(as_of_date) FILTER (closed) < max(last_seen) FILTER (NOT closed)
