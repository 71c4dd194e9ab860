-- The steps from the ledger's balance to that of the kept loans in the book's currency.
-- Where the ledger is in that currency already, so is every step.
-- reads: balance_totals
WITH totals AS (
    SELECT *, coalesce(CASE WHEN $is_converted THEN converted ELSE delivered END, 0) AS amount FROM balance_totals
),

ledger AS (
    SELECT CAST($ledger AS DECIMAL(38, 4)) AS amount WHERE $ledger IS NOT NULL AND EXISTS (FROM totals WHERE balances > 0)
)

SELECT 'ledger' AS step, NULL AS loans, amount FROM ledger
UNION ALL
SELECT 'delivered', coalesce(sum(loans) FILTER (balances > 0 OR NOT is_kept), 0), coalesce(sum(amount), 0) FROM totals
UNION ALL
SELECT 'quarantine', coalesce(sum(loans), 0), -coalesce(sum(amount), 0) FROM totals WHERE NOT is_kept
UNION ALL
SELECT 'currencies', coalesce(sum(foreign_loans), 0), coalesce(sum(converted - amount), 0) FROM totals WHERE is_kept
UNION ALL
SELECT 'credit_balances', coalesce(sum(loans), 0), -coalesce(sum(converted), 0) FROM totals WHERE is_kept AND is_credit
