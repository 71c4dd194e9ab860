-- Each size class's index: the delivered one for that size, else the delivered one for all, else the book's own rate.
-- A class keeps to one series, so a month that the series lacks has no index.
-- reads: default_index, monthly_counts
WITH own AS (
    FROM monthly_counts WHERE segmentation = 'all'
),

delivered AS (
    SELECT size AS series, strftime(period, '%Y-%m') AS period, default_rate
    FROM default_index
    WHERE strftime(period, '%Y-%m') IN (SELECT period FROM own)
),

matched AS (
    SELECT *, CASE
        WHEN size IN (SELECT series FROM delivered) THEN size
        WHEN 'all' IN (SELECT series FROM delivered) THEN 'all'
    END AS series
    FROM own
)

SELECT
    size, period, obligors,
    CASE WHEN series IS NULL THEN defaults / obligors ELSE default_rate END AS default_rate,
    CASE WHEN series IS NULL THEN 'book' WHEN series = size THEN 'sub_index' ELSE 'overall_index' END AS index_source
FROM matched
LEFT JOIN delivered USING (series, period)
