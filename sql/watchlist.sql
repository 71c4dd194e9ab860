-- Borrowers, groups and segments: the sharpest rises in PD, the largest shares of the tail, and all over a limit.
-- A rise is over the borrowers of both months, at today's exposures. Sums are in decimals, to be repeatable.
WITH borrowers AS (
    SELECT borrower_id, exposure, pd, earlier_pd, CAST(expected_shortfall AS DECIMAL(38, 10)) AS shortfall
    FROM borrower_terms
    LEFT JOIN (SELECT borrower_id, max(pd) AS earlier_pd FROM earlier_book GROUP BY borrower_id) USING (borrower_id)
    LEFT JOIN (SELECT borrower_id, expected_shortfall FROM capital_contributions WHERE model = $tail_model) USING (borrower_id)
),

members AS (
    SELECT 'borrower' AS level, NULL AS segmentation, borrower_id AS subject, borrower_id FROM borrowers
    UNION ALL
    SELECT DISTINCT 'group', NULL, connected_group, borrower_id FROM exposures WHERE connected_group IS NOT NULL
    UNION ALL
    SELECT 'segment', segmentation, segment, borrower_id FROM borrower_segments WHERE segmentation <> 'all'
),

subjects AS (
    SELECT
        level, segmentation, subject, count(*) AS borrowers, sum(exposure) AS exposure,
        sum(exposure) / (SELECT nullif(sum(exposure), 0) FROM borrowers) AS share,
        sum(shortfall) / (SELECT nullif(sum(shortfall), 0) FROM borrowers) AS tail_share,
        sum(CAST(pd * exposure AS DECIMAL(38, 12))) FILTER (earlier_pd IS NOT NULL)
            / nullif(sum(exposure) FILTER (earlier_pd IS NOT NULL), 0) AS pd,
        sum(CAST(earlier_pd * exposure AS DECIMAL(38, 12))) / nullif(sum(exposure) FILTER (earlier_pd IS NOT NULL), 0) AS earlier_pd
    FROM members
    JOIN borrowers USING (borrower_id)
    GROUP BY level, segmentation, subject
),

listed AS (
    SELECT 'pd_rise' AS list, *, pd AS value, earlier_pd AS reference, pd - earlier_pd AS size
    FROM subjects
    WHERE pd > earlier_pd + 5e-7
    UNION ALL
    SELECT 'tail', *, tail_share, share, tail_share FROM subjects WHERE tail_share > 0
    UNION ALL
    SELECT 'limit', subjects.*, share, most, share - most
    FROM subjects
    JOIN (
        SELECT 'borrower' AS level, NULL AS segmentation, CAST($borrower_limit AS DOUBLE) AS most
        UNION ALL
        SELECT 'group', NULL, $group_limit
        UNION ALL
        SELECT 'segment', unnest(CAST($limited AS VARCHAR[])), unnest(CAST($segment_limits AS DOUBLE[]))
    ) AS limits ON limits.level = subjects.level AND limits.segmentation IS NOT DISTINCT FROM subjects.segmentation
    WHERE share > most
)

SELECT *, row_number() OVER (PARTITION BY list, level ORDER BY size DESC, exposure DESC, segmentation, subject) AS rank
FROM listed
QUALIFY rank <= 25 OR list = 'limit'
