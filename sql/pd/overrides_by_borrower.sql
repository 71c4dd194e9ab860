-- Every override that has not ended, beside each performing borrower that it is about. Of those on one figure the
-- first in precedence applies: the borrower's own, then the finer segment's, then the later, then the higher.
-- reads: exposures, loan_segments
-- given: numbered_overrides
WITH members AS (
    SELECT DISTINCT borrower_id, segmentation, borrower_segment AS segment FROM loan_segments
),

in_force AS (
    SELECT * EXCLUDE (source) FROM numbered_overrides WHERE coalesce(valid_until >= $month_end, true)
),

matched AS (
    SELECT in_force.*, true AS names_borrower FROM in_force SEMI JOIN members USING (borrower_id)
    UNION ALL BY NAME
    SELECT
        in_force.* EXCLUDE (borrower_id), m.borrower_id, false AS names_borrower,
        CASE m.segmentation WHEN 'all' THEN 0 ELSE len(string_split(m.segmentation, ' x ')) END AS crossed_columns
    FROM in_force
    JOIN members AS m ON m.segment = in_force.segment
    WHERE m.segmentation = coalesce(in_force.segmentation, m.segmentation)
    -- A segment's name alone must tell which segmentation is meant.
    QUALIFY min(m.segmentation) OVER (PARTITION BY override) = max(m.segmentation) OVER (PARTITION BY override)
),

owed AS (
    SELECT borrower_id, sum(exposure) AS exposure FROM exposures WHERE status = 'performing' GROUP BY ALL
)

SELECT
    borrower_id, field, override,
    -- An exposure is that of all its borrowers together, and is shared in proportion to what they owe.
    CASE WHEN field <> 'exposure' THEN value ELSE value * coalesce(
        exposure / nullif(sum(exposure) OVER (PARTITION BY override), 0), 1 / count(*) OVER (PARTITION BY override)
    ) END AS value,
    row_number() OVER (
        PARTITION BY borrower_id, field
        ORDER BY names_borrower DESC, crossed_columns DESC, valid_from DESC, matched.value DESC, override
    ) AS precedence
FROM matched
JOIN owed USING (borrower_id)
