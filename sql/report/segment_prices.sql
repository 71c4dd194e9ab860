-- What each segment's price follows from, on each headline's capital. A loan counts in its own segment.
-- Sums are in decimals, to be repeatable.
-- reads: book, capital, capital_by_segment, default_swings, default_volatility, loan_segments
WITH terms AS (
    SELECT
        loan_id, exposure, CAST(pd * exposure AS DECIMAL(38, 10)) AS defaulting,
        CAST(net_exposure * lgd AS DECIMAL(38, 10)) AS loss, CAST(pd * net_exposure * lgd AS DECIMAL(38, 10)) AS expected_loss
    FROM book
),

means AS (
    SELECT
        segmentation, segment, sum(exposure) AS exposure, sum(defaulting) / sum(exposure) AS pd,
        sum(loss) / sum(exposure) AS loss_rate, sum(expected_loss) / sum(exposure) AS expected_loss_rate
    FROM loan_segments
    JOIN terms USING (loan_id)
    GROUP BY segmentation, segment
    HAVING sum(exposure) > 0
)

SELECT means.*, headline, capital_rate, default_volatility, excess_swing
FROM means
JOIN capital_by_segment USING (segmentation, segment)
JOIN (SELECT model, headline FROM capital WHERE headline IS NOT NULL) USING (model)
LEFT JOIN (FROM default_volatility WHERE rank IS NOT NULL) USING (segmentation, segment)
LEFT JOIN default_swings USING (segmentation, segment)
