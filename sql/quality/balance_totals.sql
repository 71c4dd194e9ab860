-- The month's delivered balances, added up by what becomes of them.
-- reads: converted_balances
SELECT
    is_kept, delivered < 0 AS is_credit, count(*) AS loans, count(delivered) AS balances,
    count(*) FILTER (converted <> delivered) AS foreign_loans, sum(delivered) AS delivered, sum(converted) AS converted
FROM converted_balances
GROUP BY ALL
