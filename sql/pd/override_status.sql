-- What became of each override.
-- reads: overrides_by_borrower
-- given: numbered_overrides
SELECT
    o.*,
    coalesce(applied, 0) AS borrowers,
    CASE
        WHEN valid_until < $month_end THEN 'ended'
        WHEN applied IS NULL THEN 'unmatched'
        WHEN applied = 0 THEN 'superseded'
        ELSE 'applied'
    END AS status
FROM numbered_overrides AS o
LEFT JOIN (SELECT override, count(*) FILTER (precedence = 1) AS applied FROM overrides_by_borrower GROUP BY override) USING (override)
