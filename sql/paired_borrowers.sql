-- The borrowers of two books side by side, in the same way.
WITH paired AS (
    SELECT
        borrower_id,
        CASE WHEN a.pd IS NOT NULL THEN a ELSE b END AS before,
        CASE WHEN b.pd IS NOT NULL THEN b ELSE a END AS after
    FROM book_borrowers_before AS a
    FULL JOIN book_borrowers_after AS b USING (borrower_id)
)

SELECT
    before.pd AS pd_before, after.pd AS pd_after,
    before.annual_sales AS annual_sales_before, after.annual_sales AS annual_sales_after,
    before.estimate AS estimate_before, after.estimate AS estimate_after,
    before.sector_estimate AS sector_estimate_before, after.sector_estimate AS sector_estimate_after,
    before.is_fixed AS is_fixed_before, after.is_fixed AS is_fixed_after,
    before.correlation_times AS correlation_times_before, after.correlation_times AS correlation_times_after,
    before.sector_name AS sector_before, after.sector_name AS sector_after,
    list_position($causes, CASE
        WHEN 'override' IN (before.pd_source, after.pd_source) THEN 'overrides'
        WHEN list_contains($by_settings, 'pd_order') AND before.pd_source <> after.pd_source THEN 'settings'
        WHEN list_has_any($by_settings, [before.pd_source, after.pd_source]) THEN 'settings'
        ELSE 'pd'
    END) - 1 AS pd_cause,
    list_position($causes, CASE
        WHEN before.is_fixed OR after.is_fixed THEN 'overrides'
        WHEN list_contains($by_settings, 'correlation') THEN 'settings'
        ELSE 'correlation'
    END) - 1 AS estimate_cause,
    CASE
        WHEN list_contains($by_settings, 'sectors') AND NOT (before.is_fixed OR after.is_fixed) THEN list_position($causes, 'settings') - 1
        ELSE estimate_cause
    END AS sector_estimate_cause
FROM paired
ORDER BY borrower_id
