-- Each step from the ledger's balance, or with no ledger from the delivered balances, to the book's exposure.
-- Every step is measured by itself, so `unexplained` shows whatever they miss.
-- It is the running total that is rounded, so that the steps add up to the cent.
-- reads: book, delivered_balances, exposures, loans
WITH placed AS (
    SELECT
        balance, e.exposure, book.exposure AS booked,
        coalesce(status, 'closed') AS place
    FROM (SELECT loan_id, balance FROM loans WHERE coalesce(as_of_date = $month_end, true))
    LEFT JOIN exposures AS e USING (loan_id)
    LEFT JOIN book USING (loan_id)
),

sums AS (
    SELECT unnest([
        {step: 'closed', loans: count(*) FILTER (place = 'closed'), amount: -sum(balance) FILTER (place = 'closed')},
        {step: 'defaulted', loans: count(*) FILTER (place = 'defaulted' AND balance IS NOT NULL), amount: -sum(balance) FILTER (place = 'defaulted')},
        {
            step: 'estimated', loans: count(*) FILTER (place = 'performing' AND balance IS NULL),
            amount: sum(exposure) FILTER (place = 'performing' AND balance IS NULL)
        },
        {
            step: 'undrawn', loans: count(*) FILTER (place = 'performing' AND exposure <> balance),
            amount: sum(exposure - balance) FILTER (place = 'performing')
        },
        {
            step: 'pd_of_one', loans: count(*) FILTER (place = 'performing' AND booked IS NULL),
            amount: -sum(exposure) FILTER (place = 'performing' AND booked IS NULL)
        },
        {step: 'overrides', loans: count(*) FILTER (booked <> exposure), amount: sum(booked - exposure)},
        {step: 'exposure', loans: count(booked), amount: sum(booked)}
    ], recursive := true)
    FROM placed
),

measured AS (
    SELECT step, loans, CAST(coalesce(amount, 0) AS DECIMAL(38, 4)) AS amount
    FROM (FROM delivered_balances UNION ALL BY NAME FROM sums)
),

steps AS (
    SELECT
        *,
        list_position([
            'ledger', 'unreconciled', 'delivered', 'quarantine', 'currencies', 'credit_balances', 'closed', 'defaulted',
            'estimated', 'undrawn', 'pd_of_one', 'overrides', 'unexplained', 'exposure'
        ], step) AS place,
        step IN ('ledger', 'delivered', 'exposure') AS is_total
    FROM (
        FROM measured
        UNION ALL
        SELECT 'unreconciled', NULL, (SELECT amount FROM measured WHERE step = 'delivered') - amount FROM measured WHERE step = 'ledger'
        UNION ALL
        SELECT 'unexplained', NULL, sum(CASE step WHEN 'exposure' THEN amount ELSE -amount END) AS rest
        FROM measured WHERE step <> 'ledger' HAVING rest <> 0
    )
),

running AS (
    SELECT *, round(sum(amount) FILTER (NOT is_total OR place = first_place) OVER (ORDER BY place), 2) AS running_total
    FROM (SELECT *, min(place) OVER () AS first_place FROM steps)
)

SELECT
    place, step, loans, running_total - lag(running_total, 1, 0) OVER (ORDER BY place) AS amount, running_total
FROM running
