-- The few loans in snapshots whose borrower or terms change, or that come back. Only these are followed month by month.
-- reads: delivered_months, named_loans
SELECT loan_id
FROM named_loans
JOIN delivered_months USING (source, as_of_date)
GROUP BY loan_id
HAVING min(hash(borrower_id, origination_date, original_amount)) < max(hash(borrower_id, origination_date, original_amount))
    OR max(step) - min(step) >= count(*)
    OR min(step) FILTER (closed) < max(step) FILTER (NOT closed)
