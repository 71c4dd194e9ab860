-- The Herfindahl index over the segments of each segmentation, and for the whole book over its borrowers.
-- reads: borrower_shares, segment_shares
WITH parts AS (
    SELECT 'all' AS segmentation, share, rank FROM borrower_shares
    UNION ALL
    SELECT segmentation, share, row_number() OVER (PARTITION BY segmentation ORDER BY exposure DESC, segment)
    FROM segment_shares
    WHERE segmentation <> 'all'
)

SELECT
    segmentation,
    count(*) AS parts,
    sum(share * share ORDER BY rank) AS herfindahl,
    1 / herfindahl AS effective_parts,
    max(share) AS largest_share,
    sum(share ORDER BY rank) FILTER (rank <= 10) AS top_ten_share
FROM parts
WHERE share IS NOT NULL
GROUP BY segmentation
