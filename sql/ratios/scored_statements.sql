-- The statements to be scored, and the project's other years of the same firms, which give their growth.
-- reads: other_years
-- given: scored
SELECT *, 'scored' AS source FROM scored
UNION ALL BY NAME
FROM other_years
