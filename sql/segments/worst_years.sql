-- The windows with the book's highest default rates. A history with no other years has no downturn.
-- A cohort of under a tenth of the mean size has its rate by chance, and is passed over, as in models/segments/thin.py.
-- reads: default_counts
SELECT period
FROM (FROM default_counts WHERE segmentation = 'all' QUALIFY 10 * obligors >= avg(obligors) OVER ())
QUALIFY row_number() OVER (ORDER BY defaults / obligors DESC, period DESC) <= $years AND count(*) OVER () > $years
