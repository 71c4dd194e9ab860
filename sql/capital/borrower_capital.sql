-- The models' figures, which come by each borrower's place in the order of ids, under its id.
-- The hashes that were read with them show that each place is that of the same borrower.
-- given: borrowed, placed_figures, placed_hashes
WITH borrowers AS (
    SELECT
        borrower_id, row_number() OVER (ORDER BY borrower_id) - 1 AS place,
        sum(exposure) AS exposure, sum(net_exposure) AS net_exposure
    FROM borrowed
    GROUP BY borrower_id
),

places AS (
    SELECT
        place, exposure, net_exposure,
        if(hash(borrower_id) = borrower_hash, borrower_id, error('The figures do not match the book''s borrowers, row for row.'))
            AS borrower_id
    FROM borrowers
    FULL JOIN placed_hashes USING (place)
)

SELECT * REPLACE ($models[model + 1] AS model) FROM placed_figures JOIN places USING (place)
