-- The share of a life tape's defaults that are in a grade, or at a PD, that only defaulted loans seem to get.
-- given: life_loans
WITH classes AS (
    SELECT grouping(rating) = 0 AS is_rating, rating, pd >= 0.5 AS is_high, count(*) AS loans, count(*) FILTER (defaulted) AS defaults
    FROM life_loans
    GROUP BY GROUPING SETS ((rating), (is_high))
),

marked AS (
    -- A blank is a rewriting too, but only where other loans have a value.
    SELECT *, defaults >= 0.9 * loans AND defaults >= 3 AND count(*) OVER (PARTITION BY is_rating) > 1 AS is_mark FROM classes
)

SELECT
    CASE WHEN is_rating THEN 'rating' ELSE 'pd' END AS field,
    coalesce(sum(defaults) FILTER (is_mark) / sum(defaults), 0) AS share
FROM marked
GROUP BY is_rating
