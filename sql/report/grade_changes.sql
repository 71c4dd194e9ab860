-- The borrowers whose grade moved since last month: the lender's own, or the grade of the PD in force.
-- The lender's is the worst among the loans of both months, so a new or a repaid loan changes no grade.
-- A PD's move is listed apart, if it rose by half or fell by a third and the lender's grade did not go the same way.
-- Each list has a row for its whole, and its largest borrowers.
-- reads: book, earlier_pds
-- given: rating_moves
WITH rated AS (
    SELECT
        borrower_id,
        max(list_position(CAST($ratings AS VARCHAR[]), rating)) AS place, max(list_position(CAST($ratings AS VARCHAR[]), earlier_rating)) AS earlier_place,
        min((rating, earlier_rating)) FILTER (rating <> earlier_rating) AS changed
    FROM rating_moves
    GROUP BY borrower_id
    HAVING place <> earlier_place OR (changed IS NOT NULL AND (place IS NULL OR earlier_place IS NULL))
),

graded AS (
    SELECT
        borrower_id, exposure, pd, earlier_pd, place, earlier_place,
        CASE WHEN place <> earlier_place THEN CAST($ratings AS VARCHAR[])[place] ELSE changed[1] END AS rating,
        CASE WHEN place <> earlier_place THEN CAST($ratings AS VARCHAR[])[earlier_place] ELSE changed[2] END AS earlier_rating,
        round(CAST(round(pd - earlier_pd, 12) * loss AS DECIMAL(38, 10)), 4) AS added_expected_loss,
        1 + len(list_filter($cutoffs, lambda cutoff: round(pd, 12) > cutoff)) AS band,
        CASE WHEN earlier_pd IS NOT NULL THEN 1 + len(list_filter($cutoffs, lambda cutoff: round(earlier_pd, 12) > cutoff)) END AS earlier_band
    FROM (
        SELECT borrower_id, sum(exposure) AS exposure, max(pd) AS pd, sum(CAST(net_exposure * lgd AS DECIMAL(38, 10))) AS loss
        FROM book GROUP BY borrower_id
    )
    LEFT JOIN earlier_pds USING (borrower_id)
    LEFT JOIN rated USING (borrower_id)
    WHERE pd <> earlier_pd OR rated.borrower_id IS NOT NULL
),

moved AS (
    SELECT
        list, borrower_id AS subject, exposure, pd AS value, earlier_pd AS reference, added_expected_loss, rating, earlier_rating,
        $pd_grades[band] AS pd_grade, $pd_grades[earlier_band] AS earlier_pd_grade
    FROM (
        SELECT *, unnest([
            CASE WHEN place > earlier_place THEN 'downgrade' WHEN place < earlier_place THEN 'upgrade' WHEN rating IS NOT NULL THEN 'regrade' END,
            CASE
                WHEN band > earlier_band AND round(pd - 1.5 * earlier_pd, 12) >= 0 AND (place > earlier_place) IS NOT true THEN 'pd_downgrade'
                WHEN band < earlier_band AND round(earlier_pd - 1.5 * pd, 12) >= 0 AND (place < earlier_place) IS NOT true THEN 'pd_upgrade'
            END
        ]) AS list
        FROM graded
    )
    WHERE list IS NOT NULL
)

SELECT *, 'borrower' AS level, 1 AS borrowers, row_number() OVER (PARTITION BY list ORDER BY exposure DESC, subject) AS rank
FROM moved
QUALIFY rank <= 1000
UNION ALL BY NAME
SELECT
    list, 'book' AS level, 1 AS rank, 'all' AS subject, count(*) AS borrowers, sum(exposure) AS exposure,
    sum(added_expected_loss) AS added_expected_loss
FROM moved
GROUP BY list
