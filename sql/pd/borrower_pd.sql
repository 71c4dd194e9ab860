-- Each performing borrower's PD, from the first source in the order that has one, unless it is overridden.
-- A borrower's PD is its worst. A segment with no history takes its nearest parent's rate.
-- reads: borrower_overrides, exposures, loan_segments, market_pd, segment_pd, statement_pd
WITH performing AS (
    FROM exposures WHERE status = 'performing'
),

candidates AS (
    SELECT borrower_id, 'lender' AS pd_source, max(lender_pd) AS pd, NULL AS pd_basis
    FROM performing
    GROUP BY borrower_id
    UNION ALL
    SELECT borrower_id, 'rating_scale', max(pd), arg_max(rating, (pd, rating))
    FROM performing
    JOIN (SELECT unnest(CAST($ratings AS VARCHAR[])) AS rating, unnest(CAST($rating_pds AS DOUBLE[])) AS pd) USING (rating)
    GROUP BY borrower_id
    UNION ALL
    SELECT borrower_id, model, pd_1y, CAST(coalesce(price_date, period_end) AS VARCHAR) FROM market_pd WHERE status = 'current'
    UNION ALL
    SELECT borrower_id, 'combined', pd_1y_combined, CAST(price_date AS VARCHAR) FROM market_pd WHERE status = 'current'
    UNION ALL
    SELECT borrower_id, 'statements', pd_1y, CAST(period_end AS VARCHAR) FROM statement_pd WHERE status = 'current'
    UNION ALL
    SELECT
        borrower_id,
        'segment',
        arg_max(pd, list_position($levels, s.segmentation)),
        arg_max(s.segmentation || ': ' || s.segment, list_position($levels, s.segmentation))
    FROM loan_segments AS l
    JOIN segment_pd AS s ON s.segmentation = l.segmentation AND s.segment = borrower_segment
    WHERE list_contains($levels, s.segmentation)
    GROUP BY borrower_id
),

chosen AS (
    FROM candidates
    WHERE pd IS NOT NULL AND list_contains($pd_order, pd_source)
    QUALIFY row_number() OVER (PARTITION BY borrower_id ORDER BY list_position($pd_order, pd_source)) = 1
)

SELECT
    borrower_id, coalesce(value, chosen.pd) AS pd,
    CASE WHEN value IS NULL THEN chosen.pd_source ELSE 'override' END AS pd_source,
    CASE WHEN value IS NULL THEN chosen.pd_basis ELSE chosen.pd_source END AS pd_basis,
    CASE WHEN value IS NOT NULL THEN chosen.pd END AS pd_before_override
FROM (SELECT DISTINCT borrower_id FROM performing)
LEFT JOIN chosen USING (borrower_id)
LEFT JOIN (FROM borrower_overrides WHERE field = 'pd') USING (borrower_id)
