-- The known loans, with an id for each loan that was delivered with none.
-- reads: known_loans, made_ids
SELECT known_loans.* REPLACE (coalesce(loan_id, made_id) AS loan_id), made_id IS NOT NULL AS has_made_id
FROM known_loans
LEFT JOIN made_ids USING (source, _file, _row)
