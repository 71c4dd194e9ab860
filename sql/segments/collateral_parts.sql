-- Each item's value, prior liens and cover, shared among the loans that it secures on each day.
-- A loan first has the items that secure it alone. What it still needs is claimed from its shared items, in
-- proportion to their worth. Those serve the claims by lien position, and share any surplus by exposure.
-- reads: part_in_cents
-- given: claims, pledges
WITH named AS (
    SELECT day, collateral_id, loan_id, exposure, collateral_type, collateral_value, prior_liens, lien_position, best_position
    FROM pledges JOIN claims USING (day, loan_id)
    UNION ALL
    SELECT day, collateral_id, claims.loan_id, exposure, collateral_type, collateral_value, prior_liens, lien_position, best_position
    FROM (FROM pledges WHERE loan_id IS NULL) JOIN claims USING (day, borrower_id)
),

links AS MATERIALIZED (
    SELECT
        * EXCLUDE (collateral_value, prior_liens, lien_position, best_position),
        CAST(round(collateral_value, 2) AS money) AS whole_value,
        CAST(round(coalesce(prior_liens, 0), 2) AS money) AS prior_liens,
        -- The lender's own liens for loans that have ended are out of the way.
        greatest(coalesce(lien_position, 1), 1) AS position,
        coalesce(best_position, lien_position, 1) > 1 AS is_junior,
        $haircuts[list_position($types, collateral_type)] AS haircut,
        CAST(round(whole_value - whole_value * CAST(haircut AS DECIMAL(19, 8)), 2) AS money) AS proceeds
    FROM named
),

shared_items AS MATERIALIZED (
    SELECT day, collateral_id FROM links GROUP BY ALL HAVING count(*) > 1
),

sole AS MATERIALIZED (
    SELECT
        day, loan_id, collateral_id, collateral_type, haircut, CAST(1 AS DOUBLE) AS share, whole_value AS collateral_value, prior_liens,
        is_junior AND prior_liens = 0 AS is_behind_unknown_lien,
        CASE WHEN is_behind_unknown_lien THEN 0 ELSE greatest(proceeds - prior_liens, 0) END AS cover
    FROM links ANTI JOIN shared_items USING (day, collateral_id)
),

-- A loan may be named twice, by itself and through its borrower.
shared AS (
    SELECT
        day, collateral_id, loan_id, min(exposure) AS exposure, min(position) AS position, bool_and(is_junior) AS is_junior,
        max(prior_liens) AS own_prior_liens, min((proceeds, whole_value, collateral_type, haircut)) AS stated
    FROM links SEMI JOIN shared_items USING (day, collateral_id)
    GROUP BY day, collateral_id, loan_id
),

-- A junior row's prior liens may be the lender's own senior loans, which the claims already put first.
outside AS (
    SELECT
        *,
        greatest(own_prior_liens - coalesce(sum(exposure) OVER (
            PARTITION BY day, collateral_id ORDER BY position RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ), 0), 0) AS outside_liens
    FROM shared
),

ranked AS (
    SELECT
        * EXCLUDE (stated),
        min(stated) OVER item AS lowest,
        CAST(round(max(outside_liens) OVER by_position, 2) AS money) AS ahead,
        -- A gap in the positions is a stranger's lien.
        max(own_prior_liens) OVER by_position = 0
            AND (is_junior OR position - min(position) OVER item >= dense_rank() OVER by_position) AS is_behind_unknown_lien,
        CASE WHEN is_behind_unknown_lien THEN 0 ELSE greatest(lowest[1] - ahead, 0) END AS worth
    FROM outside
    WINDOW item AS (PARTITION BY day, collateral_id), by_position AS (item ORDER BY position)
),

claimed AS (
    SELECT
        ranked.*,
        CAST(coalesce(
            greatest(exposure - coalesce(own_cover, 0), 0) * (worth / nullif(sum(worth) OVER (PARTITION BY day, loan_id), 0)), 0
        ) AS money) AS claim
    FROM ranked
    LEFT JOIN (SELECT day, loan_id, sum(cover) AS own_cover FROM sole SEMI JOIN shared USING (day, loan_id) GROUP BY ALL) USING (day, loan_id)
),

served AS (
    SELECT
        *,
        sum(claim) OVER (item ORDER BY position) AS claimed_through,
        sum(claim) OVER (PARTITION BY day, collateral_id, position) AS claimed_alike,
        CAST(coalesce(
            least(greatest(worth - claimed_through + claimed_alike, 0), claimed_alike) * (claim / nullif(claimed_alike, 0)), 0
        ) AS money) AS given,
        greatest(min(worth) FILTER (NOT is_behind_unknown_lien) OVER item - sum(claim) OVER item, 0) AS surplus,
        -- Loans that owe nothing share alike.
        CASE
            WHEN is_behind_unknown_lien AND NOT bool_and(is_behind_unknown_lien) OVER item THEN 0
            WHEN sum(exposure) FILTER (NOT is_behind_unknown_lien) OVER item > 0 THEN exposure
            ELSE 1
        END AS size
    FROM claimed
    WINDOW item AS (PARTITION BY day, collateral_id)
),

weighed AS (
    SELECT
        *,
        given + CAST(coalesce(surplus, 0) * (size / sum(size) OVER item) AS money) AS due,
        max(worth) OVER item AS most
    FROM served
    WINDOW item AS (PARTITION BY day, collateral_id)
),

-- Rounding the running totals, and not the parts, makes the parts add up to the cent.
running AS (
    SELECT
        *,
        least(round(sum(due) OVER item, 2), most) AS whole_cover,
        max(ahead) FILTER (due > 0 OR most = 0) OVER item AS whole_liens,
        CASE WHEN sum(due) OVER item > 0 THEN due ELSE size END AS weight
    FROM weighed
    WINDOW item AS (PARTITION BY day, collateral_id)
),

cut AS (
    SELECT
        *,
        sum(weight) OVER (item ORDER BY loan_id) / sum(weight) OVER item AS through,
        (sum(weight) OVER (item ORDER BY loan_id) - weight) / sum(weight) OVER item AS before
    FROM running
    WINDOW item AS (PARTITION BY day, collateral_id)
)

FROM sole
UNION ALL BY NAME
SELECT
    day, loan_id, collateral_id, lowest[3] AS collateral_type, lowest[4] AS haircut, through - before AS share, is_behind_unknown_lien,
    part_in_cents(lowest[2], before, through) AS collateral_value,
    part_in_cents(coalesce(whole_liens, 0), before, through) AS prior_liens,
    part_in_cents(whole_cover, before, through) AS cover
FROM cut
