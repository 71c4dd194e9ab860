-- Each segment's monthly rate beside the index at the segment's own mix of sizes, and the binomial variance
-- of their gap. That is smaller where the segment is itself a part of the index.
-- reads: monthly_counts, size_index
SELECT
    segmentation, segment, period,
    CAST(sum(c.obligors) AS DOUBLE) AS obligors,
    sum(defaults) / sum(c.obligors) AS default_rate,
    sum(c.obligors * i.default_rate ORDER BY size) / sum(c.obligors) AS index_rate,
    sum(
        c.obligors * i.default_rate * (1 - i.default_rate)
        * CASE index_source WHEN 'book' THEN 1 - c.obligors / i.obligors ELSE 1 END ORDER BY size
    ) / pow(sum(c.obligors), 2) AS variance
FROM monthly_counts AS c
JOIN size_index AS i USING (size, period)
-- These two are the book's own index.
WHERE segmentation NOT IN ('all', 'size') OR EXISTS (FROM size_index WHERE index_source <> 'book')
GROUP BY segmentation, segment, period
HAVING count(i.default_rate) = count(*)
