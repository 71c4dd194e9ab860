-- The delivered spells, under the ids that separate_loans gives.
-- reads: borrower_or_own, delivered_spells, reused_ids, shared_ids
SELECT
    l.* REPLACE (
        coalesce(own_id, l.loan_id) AS loan_id,
        borrower_or_own(borrower_id, own_id, l.loan_id, l.loan_id IN (FROM shared_ids)) AS borrower_id
    ),
    l.loan_id AS delivered_id
FROM delivered_spells AS l
LEFT JOIN reused_ids AS r ON r.loan_id = l.loan_id AND as_of_date BETWEEN first_month AND last_month
