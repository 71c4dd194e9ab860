-- What each segment's price follows from, on each headline's capital. A loan counts in its own segment.
-- Sums are in decimals, to be repeatable.
-- reads: book, capital, capital_by_segment, default_swings, default_volatility, loan_curves, loan_segments
WITH terms AS (
    SELECT
        loan_id, exposure, CAST(pd * exposure AS DECIMAL(38, 10)) AS defaulting,
        CAST(net_exposure * lgd AS DECIMAL(38, 10)) AS loss, CAST(pd * net_exposure * lgd AS DECIMAL(38, 10)) AS expected_loss,
        CAST(balance_years * exposure AS DECIMAL(38, 10)) AS owed,
        CAST(balance_years * mean_pd * exposure AS DECIMAL(38, 10)) AS owed_defaulting,
        CAST(balance_years * mean_pd * net_exposure * lgd AS DECIMAL(38, 10)) AS owed_loss,
        CAST(defaulting_share * net_exposure * lgd AS DECIMAL(38, 10)) AS lifetime_loss,
        CAST(current_balance_years * exposure AS DECIMAL(38, 10)) AS current_owed,
        CAST(current_balance_years * current_mean_pd * exposure AS DECIMAL(38, 10)) AS current_owed_defaulting,
        CAST(current_balance_years * current_mean_pd * net_exposure * lgd AS DECIMAL(38, 10)) AS current_owed_loss,
        CAST(current_defaulting_share * net_exposure * lgd AS DECIMAL(38, 10)) AS current_lifetime_loss
    FROM book
    JOIN (SELECT * EXCLUDE (pd) FROM loan_curves) USING (loan_id)
),

means AS (
    SELECT
        segmentation, segment, sum(exposure) AS exposure, sum(defaulting) / sum(exposure) AS pd,
        sum(loss) / sum(exposure) AS loss_rate, sum(expected_loss) / sum(exposure) AS expected_loss_rate,
        sum(owed) / sum(exposure) AS balance_years,
        sum(owed_defaulting) / sum(owed) AS mean_pd,
        sum(owed_loss) / sum(owed) AS mean_loss_rate,
        sum(lifetime_loss) / sum(exposure) AS lifetime_loss_rate,
        sum(current_owed_defaulting) / sum(current_owed) AS current_mean_pd,
        sum(current_owed_loss) / sum(current_owed) AS current_mean_loss_rate,
        sum(current_lifetime_loss) / sum(exposure) AS current_lifetime_loss_rate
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
