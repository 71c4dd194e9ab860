-- The models' figures, which come by each borrower's place in the order of ids, under its id.
-- given: borrowed, placed_figures
WITH places AS (
    SELECT
        borrower_id, row_number() OVER (ORDER BY borrower_id) - 1 AS place,
        sum(exposure) AS exposure, sum(net_exposure) AS net_exposure
    FROM borrowed
    GROUP BY borrower_id
)

SELECT * REPLACE ($models[model + 1] AS model) FROM placed_figures JOIN places USING (place)
