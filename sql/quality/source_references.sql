-- The ids that each source names, and how many of them no loan tape has. Prices may refer to statements too.
-- With nothing to match against, or no ids of its own, a source is not listed.
-- reads: default_events, loan_spells, loans, overrides, prices, statements
WITH named AS (
    SELECT source, 'defaults' AS kind, coalesce(loan_id, borrower_id) AS id, loan_id IS NOT NULL AS is_loan
    FROM default_events
    UNION SELECT source, 'statements', borrower_id, false FROM statements
    UNION SELECT source, 'prices', borrower_id, false FROM prices
    UNION SELECT source, 'overrides', borrower_id, false FROM overrides WHERE borrower_id IS NOT NULL
),

lent AS (
    SELECT loan_id, borrower_id FROM loan_spells UNION ALL SELECT loan_id, borrower_id FROM loans WHERE as_of_date IS NULL
),

judged AS (
    SELECT
        *,
        CASE
            WHEN is_loan THEN id IN (SELECT loan_id FROM lent)
            ELSE id IN (SELECT borrower_id FROM lent)
                OR (kind = 'prices' AND id IN (SELECT borrower_id FROM statements))
        END AS matched
    FROM named
    WHERE list_contains(CAST($with_ids AS VARCHAR[]), source)
        AND (EXISTS (FROM lent) OR (kind = 'prices' AND EXISTS (FROM statements)))
)

SELECT source, kind, count(*) AS named, count(*) FILTER (NOT matched) AS unmatched, min(id) FILTER (NOT matched) AS example
FROM judged
GROUP BY source, kind
