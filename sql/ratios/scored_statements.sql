-- The statements to be scored, and the project's other years of the same firms, which give their growth.
-- given: known_statements, scored
SELECT * EXCLUDE (_row, _state, _dated, _unknown), 'scored' AS source FROM scored
UNION ALL BY NAME
SELECT * FROM known_statements
SEMI JOIN scored USING (borrower_id)
ANTI JOIN scored USING (borrower_id, period_end)
