-- The cells that list several loans: each is no loan's id, and every part of it is one.
-- reads: loans
-- given: known_collateral
WITH cells AS (
    SELECT DISTINCT loan_id FROM known_collateral WHERE regexp_matches(loan_id, '[;,|&/+\s]')
),

split AS (
    SELECT loan_id, trim(unnest(regexp_split_to_array(loan_id, '[;,|&/+\r\n]| and '))) AS part
    FROM cells ANTI JOIN loans USING (loan_id)
)

SELECT loan_id, list_sort(list(DISTINCT part)) AS parts
FROM split
WHERE part <> ''
GROUP BY loan_id
HAVING bool_and(part IN (SELECT loan_id FROM loans))
