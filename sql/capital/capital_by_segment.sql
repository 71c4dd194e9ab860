-- Each model's contributions by the loan's own segment, and what Basel charges beyond each loss model.
-- A borrower in several segments is split: by each loan's own charge under Basel, and else by its part of the loss.
-- Loans of one kind share every segment, and are added up first. Sums are in decimals, to be repeatable.
-- reads: capital_contributions, loan_segments, split_loans
-- given: loan_charges
WITH loan_kinds AS (
    SELECT loan_id, borrower_id, bit_xor(hash(hash(segmentation, segment))) AS kind FROM loan_segments GROUP BY ALL
),

kind_segments AS (
    SELECT kind, segmentation, segment
    FROM loan_segments
    JOIN (SELECT kind, min(loan_id) AS loan_id FROM loan_kinds GROUP BY kind) USING (loan_id)
),

split AS (
    FROM split_loans JOIN loan_kinds USING (loan_id, borrower_id)
),

parts AS (
    SELECT model, kind, 1 AS borrowers, exposure, expected_loss, capital, expected_shortfall
    FROM capital_contributions
    JOIN (SELECT DISTINCT borrower_id, kind FROM loan_kinds ANTI JOIN split_loans USING (borrower_id)) USING (borrower_id)
    UNION ALL
    SELECT
        model, kind, 0, split.exposure, coalesce(own.expected_loss, part * whole.expected_loss),
        coalesce(own.capital, part * whole.capital), part * expected_shortfall
    FROM split
    JOIN capital_contributions AS whole USING (borrower_id)
    LEFT JOIN loan_charges AS own USING (model, loan_id)
),

by_kind AS (
    SELECT
        model, kind, sum(borrowers) AS borrowers, sum(exposure) AS exposure,
        sum(CAST(expected_loss AS DECIMAL(38, 12))) AS expected_loss,
        sum(CAST(capital AS DECIMAL(38, 12))) AS capital,
        sum(CAST(expected_shortfall AS DECIMAL(38, 12))) AS expected_shortfall
    FROM parts
    GROUP BY model, kind
),

-- A split borrower is counted once in each of its segments.
split_counts AS (
    SELECT segmentation, segment, count(DISTINCT borrower_id) AS split_borrowers
    FROM split
    JOIN kind_segments USING (kind)
    GROUP BY ALL
),

summed AS (
    SELECT
        model, segmentation, segment, sum(borrowers) + coalesce(min(split_borrowers), 0) AS borrowers,
        sum(exposure) AS exposure, sum(expected_loss) AS expected_loss, sum(capital) AS capital,
        sum(expected_shortfall) AS expected_shortfall, sum(capital) / nullif(sum(exposure), 0) AS capital_rate,
        NOT list_contains($regulatory_models, model) AS is_loss_model
    FROM by_kind
    JOIN kind_segments USING (kind)
    LEFT JOIN split_counts USING (segmentation, segment)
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
