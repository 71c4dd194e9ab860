-- Each model's contributions by the loan's own segment, and what Basel charges beyond each loss model.
-- A borrower in several segments is split: by each loan's own charge under Basel, and else by its part of the loss.
-- The others are added up first, where they share every segment. Sums are in decimals, to be repeatable.
-- reads: capital_contributions, loan_segments, split_loans
-- given: loan_charges
WITH kinds AS (
    SELECT borrower_id, list((segmentation, borrower_segment) ORDER BY segmentation) AS segments
    FROM (SELECT DISTINCT borrower_id, segmentation, borrower_segment FROM loan_segments ANTI JOIN split_loans USING (borrower_id))
    GROUP BY borrower_id
),

numbered AS (
    SELECT row_number() OVER () AS kind, segments, list(borrower_id) AS ids FROM kinds GROUP BY segments
),

by_kind AS (
    SELECT
        model, kind, count(*) AS borrowers, sum(exposure) AS exposure,
        sum(CAST(expected_loss AS DECIMAL(38, 12))) AS expected_loss,
        sum(CAST(capital AS DECIMAL(38, 12))) AS capital,
        sum(CAST(expected_shortfall AS DECIMAL(38, 12))) AS expected_shortfall
    FROM capital_contributions
    JOIN (SELECT kind, unnest(ids) AS borrower_id FROM numbered) USING (borrower_id)
    GROUP BY model, kind
),

by_loan AS (
    SELECT
        model, loan_id, split_loans.exposure,
        CAST(coalesce(own.expected_loss, part * whole.expected_loss) AS DECIMAL(38, 12)) AS expected_loss,
        CAST(coalesce(own.capital, part * whole.capital) AS DECIMAL(38, 12)) AS capital,
        CAST(part * expected_shortfall AS DECIMAL(38, 12)) AS expected_shortfall
    FROM split_loans
    JOIN capital_contributions AS whole USING (borrower_id)
    LEFT JOIN loan_charges AS own USING (model, loan_id)
),

-- A borrower is counted once in each of its segments.
placed AS (
    SELECT
        loan_id, segmentation, segment,
        CAST(loan_id = min(loan_id) OVER (PARTITION BY borrower_id, segmentation, segment) AS INTEGER) AS borrowers
    FROM loan_segments
    SEMI JOIN split_loans USING (loan_id)
),

parts AS (
    SELECT by_kind.* EXCLUDE (kind), pair[1] AS segmentation, pair[2] AS segment
    FROM by_kind
    JOIN (SELECT kind, unnest(segments) AS pair FROM numbered) USING (kind)
    UNION ALL BY NAME
    SELECT * EXCLUDE (loan_id) FROM by_loan JOIN placed USING (loan_id)
),

summed AS (
    SELECT
        model, segmentation, segment, sum(borrowers) AS borrowers, sum(exposure) AS exposure,
        sum(expected_loss) AS expected_loss, sum(capital) AS capital, sum(expected_shortfall) AS expected_shortfall,
        sum(capital) / nullif(sum(exposure), 0) AS capital_rate,
        NOT list_contains($regulatory_models, model) AS is_loss_model
    FROM parts
    GROUP BY model, segmentation, segment
)

SELECT
    *,
    capital / nullif(sum(capital) OVER (PARTITION BY model, segmentation), 0) AS capital_share,
    CASE WHEN is_loss_model THEN max(capital_rate) FILTER (model = 'standardised') OVER segments - capital_rate END
        AS standardised_overcharge,
    CASE WHEN is_loss_model THEN max(capital_rate) FILTER (model = 'irb_advanced') OVER segments - capital_rate END
        AS irb_overcharge
FROM summed
WINDOW segments AS (PARTITION BY segmentation, segment)
