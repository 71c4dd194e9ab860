-- What each segment's price follows from, on each headline's capital. Sums are in decimals, to be repeatable.
WITH means AS (
    SELECT
        segmentation, segment, sum(exposure) AS exposure,
        sum(CAST(pd * exposure AS DECIMAL(38, 10))) / sum(exposure) AS pd,
        sum(CAST(loss AS DECIMAL(38, 10))) / sum(exposure) AS loss_rate,
        sum(CAST(pd * loss AS DECIMAL(38, 10))) / sum(exposure) AS expected_loss_rate
    FROM borrower_segments
    JOIN borrower_terms USING (borrower_id)
    GROUP BY segmentation, segment
    HAVING sum(exposure) > 0
)

SELECT means.*, headline, capital_rate, default_volatility
FROM means
JOIN capital_by_segment USING (segmentation, segment)
JOIN (SELECT model, headline FROM capital WHERE headline IS NOT NULL) USING (model)
LEFT JOIN (FROM default_volatility WHERE rank IS NOT NULL) USING (segmentation, segment)
