-- The project's statements of the firms that are to be scored, but for the periods that are.
-- given: known_statements, scored
WITH in_both AS MATERIALIZED (
    SELECT borrower_id, period_end FROM scored SEMI JOIN known_statements USING (borrower_id)
)

FROM known_statements
SEMI JOIN in_both USING (borrower_id)
ANTI JOIN in_both USING (borrower_id, period_end)
