-- Each model's sums under their segments' names, and what Basel charges beyond each loss model.
-- The shares are of a sum in decimals, to be repeatable.
-- given: placed_segments, segment_sums
WITH summed AS (
    SELECT *, capital / nullif(exposure, 0) AS capital_rate FROM segment_sums JOIN placed_segments USING (segment_place)
),

totals AS (
    SELECT model, segmentation, sum(CAST(capital AS DECIMAL(38, 12))) AS total FROM summed GROUP BY ALL
),

basel AS (
    SELECT
        segment_place,
        max(capital_rate) FILTER (model = 'standardised') AS standardised_rate,
        max(capital_rate) FILTER (model = 'irb_advanced') AS irb_rate
    FROM summed
    GROUP BY segment_place
)

SELECT
    summed.*,
    CAST(capital AS DECIMAL(38, 12)) / nullif(total, 0) AS capital_share,
    CASE WHEN is_loss_model THEN standardised_rate - capital_rate END AS standardised_overcharge,
    CASE WHEN is_loss_model THEN irb_rate - capital_rate END AS irb_overcharge
FROM summed
JOIN totals USING (model, segmentation)
JOIN basel USING (segment_place)
