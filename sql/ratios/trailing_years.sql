-- The flows of the twelve months to the end of each interim statement, where those filed by then make them up.
-- Two walks go back from statement to statement until they meet: one from its end, which adds, and one from a year before
-- that, which subtracts. So it is four quarters, or the year to date plus last year less last year's to the same date.
-- reads: measured_statements, month_number, unusual_firms
WITH RECURSIVE spans AS MATERIALIZED (
    SELECT
        borrower_id, period_end, filed_date, days, upper(currency) AS currency,
        [sales, cost_of_goods_sold, depreciation, ebitda, ebit, interest_expense, net_income, dividends] AS flows,
        month_number(period_end) AS closes,
        closes - CAST(round(coalesce(days, 365) * 12 / 365.25) AS INTEGER) AS opens,
        lead(filed_date, 1, DATE '9999-12-31') OVER (PARTITION BY borrower_id, closes ORDER BY filed_date, period_end) AS restated_on
    FROM measured_statements
    WHERE borrower_id IN (SELECT borrower_id FROM unusual_firms WHERE may_have_interims)
        AND NOT unknown_period AND NOT odd_unit AND opens < closes
),

walks AS (
    SELECT borrower_id, period_end, filed_date, currency, closes, opens AS adding, closes - 12 AS subtracting, 0 AS step, 1 AS sign, flows
    FROM spans
    WHERE days < 350
    UNION ALL
    SELECT
        w.borrower_id, w.period_end, w.filed_date, w.currency, w.closes,
        CASE WHEN w.adding > w.subtracting THEN part.opens ELSE w.adding END,
        CASE WHEN w.adding > w.subtracting THEN w.subtracting ELSE part.opens END,
        w.step + 1, CASE WHEN w.adding > w.subtracting THEN 1 ELSE -1 END, part.flows
    FROM walks AS w
    JOIN spans AS part ON part.borrower_id = w.borrower_id AND part.closes = greatest(w.adding, w.subtracting)
    WHERE w.adding <> w.subtracting AND part.closes > w.closes - 24 AND coalesce(part.currency = w.currency, true)
        AND part.filed_date <= w.filed_date AND w.filed_date < part.restated_on
),

summed AS (
    SELECT
        borrower_id, period_end, filed_date,
        list_reduce(
            list([sign * flow FOR flow IN flows] ORDER BY step),
            lambda total, part: list_transform(total, lambda flow, place: flow + part[place])
        ) AS flows
    FROM walks
    GROUP BY borrower_id, period_end, filed_date
    HAVING bool_or(adding = subtracting)
)

SELECT
    borrower_id, period_end, filed_date,
    {
        'sales': flows[1], 'cost_of_goods_sold': flows[2], 'depreciation': flows[3], 'ebitda': flows[4], 'ebit': flows[5],
        'interest_expense': flows[6], 'net_income': flows[7], 'dividends': flows[8]
    } AS twelve_months
FROM summed
