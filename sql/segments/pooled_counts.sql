-- Each segment's counts over all windows, and the variance of their ratio, from how the windows differ.
-- pd_variance is that of the PD from year to year, and may be negative.
-- given: counts
WITH rated AS (
    SELECT *, sum(defaults) OVER segments / sum(obligors) OVER segments AS rate
    FROM counts
    WINDOW segments AS (PARTITION BY segmentation, segment)
)

SELECT
    segmentation, segment, parent_segment,
    count(*) AS periods,
    CAST(sum(obligors) AS BIGINT) AS obligors,
    CAST(sum(defaults) AS BIGINT) AS defaults,
    sum(pow(defaults - rate * obligors, 2) ORDER BY period) * count(*) / nullif(count(*) - 1, 0)
        / pow(sum(obligors), 2) AS variance,
    -- Haddad, eq. 4.11: the variance of the yearly rates, less what chance alone would give.
    (var_samp(defaults / obligors ORDER BY period) - avg(1 / obligors ORDER BY period) * min(rate) * (1 - min(rate)))
        / nullif(1 - avg(1 / obligors ORDER BY period), 0) AS pd_variance
FROM rated
GROUP BY segmentation, segment, parent_segment
ORDER BY segmentation, segment
