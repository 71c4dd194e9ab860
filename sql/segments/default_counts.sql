-- The counts from the loans, and those that were delivered already counted.
-- Delivered counts stand for the book only where the loans have no history. Otherwise they are shown beside
-- it, under their source's name, and feed nothing.
-- reads: yearly_counts
-- given: cohort_counts
WITH delivered AS (
    SELECT
        * REPLACE (strftime(period, '%Y-%m') AS period),
        NOT EXISTS (FROM cohort_counts) AS is_book_history,
        array_to_string(string_split(segmentation, ' x ')[:-2], ' x ') AS parent_segmentation,
        array_to_string(string_split(segment, ' x ')[:-2], ' x ') AS parent
    FROM yearly_counts
),

-- Each segmentation divides the same borrowers, so one of them gives a period's total.
whole_book AS (
    SELECT period, sum(obligors) AS obligors, sum(defaults) AS defaults
    FROM delivered
    WHERE is_book_history
    GROUP BY period, segmentation
    QUALIFY row_number() OVER (PARTITION BY period ORDER BY segmentation <> 'all', sum(obligors) DESC, segmentation) = 1
)

SELECT * EXCLUDE (size) FROM cohort_counts
UNION ALL BY NAME
SELECT 'all' AS segmentation, 'all' AS segment, * FROM whole_book
UNION ALL BY NAME
SELECT
    CASE WHEN is_book_history THEN segmentation ELSE source || ': ' || segmentation END AS segmentation,
    segment, period, obligors, defaults,
    CASE
        WHEN NOT is_book_history THEN NULL
        WHEN NOT contains(delivered.segmentation, ' x ') THEN 'all'
        WHEN (parent_segmentation, parent) IN (SELECT (segmentation, segment) FROM yearly_counts) THEN parent
    END AS parent_segment
FROM delivered
WHERE NOT (is_book_history AND delivered.segmentation = 'all')
