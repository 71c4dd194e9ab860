-- Each open loan's cover, and the LGD that the curve gives it.
-- reads: open_cover
-- given: curve
WITH stretches AS (
    SELECT
        cover_ratio AS start, lgd AS start_lgd, coalesce(lead(cover_ratio) OVER points, 'infinity') AS finish,
        coalesce((lead(lgd) OVER points - lgd) / (lead(cover_ratio) OVER points - cover_ratio), 0) AS slope
    FROM curve
    WINDOW points AS (ORDER BY cover_ratio)
)

SELECT open_cover.*, (1 - cash_share) * (start_lgd + slope * (cover_ratio - start)) AS lgd
FROM open_cover
LEFT JOIN stretches ON cover_ratio >= start AND cover_ratio < finish
