-- How many statements each rule touched.
-- reads: ratios
WITH applied AS (
    SELECT unnest(list_concat(list_transform(bad_denominators, lambda name: 'no_' || name), list_transform(wrong_signs, lambda name: 'negative_' || name), [
        'excluded_' || excluded,
        CASE WHEN no_earlier_sales THEN 'no_earlier_sales' END,
        CASE WHEN days NOT BETWEEN 350 AND 380 THEN 'annualised' END,
        CASE WHEN summed THEN 'summed' END,
        CASE WHEN overlapping THEN 'overlapping' END,
        CASE WHEN after_gap THEN 'after_gap' END,
        CASE WHEN restated THEN 'restated' END,
        CASE WHEN failed THEN 'filed_in_default' END,
        CASE WHEN seen_until IS NULL AND defaulted_5y IS NULL AND fit_on THEN 'unwatched' END
    ])) AS rule
    FROM ratios
)

SELECT rule, count(*) AS statements FROM applied WHERE rule IS NOT NULL GROUP BY rule
