-- The months that a statement covers, where it has no period_start and its firm's are not a year apart.
-- Each way to read the firm's statements gives each a length, and the way under which monthly sales are steadiest is taken.
-- With no sales to go by, the months are empty.
-- reads: month_number, odd_unit_statements, statements, unusual_firms
WITH filings AS (
    SELECT borrower_id, period_end, filed_date, period_start, month_number(period_end) AS month, CASE WHEN sales > 0 THEN sales END AS sales
    FROM statements
    ANTI JOIN odd_unit_statements USING (borrower_id, period_end, filed_date)
    WHERE coalesce(statements.sales, cost_of_goods_sold, depreciation, ebitda, ebit, interest_expense, net_income) IS NOT NULL
        AND borrower_id IN (SELECT borrower_id FROM unusual_firms WHERE closes_in_several_months)
),

periods AS (
    SELECT
        borrower_id, month,
        arg_max(sales, (filed_date, period_end)) AS sales,
        max(greatest(month - month_number(period_start - 1), 1)) FILTER (period_start IS NOT NULL) AS stated,
        -- No financial year is longer than 18 months.
        CASE WHEN month - lag(month) OVER so_far <= 18 THEN month - lag(month) OVER so_far END AS gap,
        lead(month) OVER so_far - month AS next_gap
    FROM filings
    GROUP BY borrower_id, month
    WINDOW so_far AS (PARTITION BY borrower_id ORDER BY month)
),

firms AS (
    SELECT borrower_id, coalesce(quantile_disc(gap, 0.5) FILTER (gap IN (1, 3, 4, 6)), 12) AS step, min(month) AS first_month
    FROM periods
    GROUP BY borrower_id
    HAVING bool_or(stated IS NULL AND (gap <> 12 OR next_gap < 12))
),

-- The first is taken unless another fits clearly better.
readings AS (
    FROM (VALUES (1, 'since_last', 0), (2, 'year_then_since_last', 0), (3, 'with_gaps', 0), (4, 'whole_years', 0)) AS _(rank, reading, shift)
    UNION ALL
    SELECT 5 + shift, 'year_to_date', shift FROM range(12) AS _(shift)
    UNION ALL
    SELECT 17 + shift, 'year_among_interims', shift FROM range(12) AS _(shift)
),

lengths AS (
    SELECT
        *,
        (month - first_month + shift + 11) % 12 + 1 AS month_of_year,
        coalesce(stated, CASE reading
            WHEN 'since_last' THEN coalesce(gap, CASE WHEN next_gap = step THEN step ELSE 12 END)
            WHEN 'whole_years' THEN 12
            WHEN 'year_then_since_last' THEN coalesce(gap, 12)
            WHEN 'with_gaps' THEN CASE WHEN coalesce(gap, next_gap) = 12 THEN 12 ELSE step END
            WHEN 'year_to_date' THEN month_of_year
            WHEN 'year_among_interims' THEN CASE WHEN month_of_year = 12 THEN 12 ELSE step END
        END) AS months
    FROM periods
    JOIN firms USING (borrower_id)
    JOIN readings ON shift % least(step, 3) = 0
),

swings AS (
    SELECT
        *,
        ln(sales / months) - lag(ln(sales / months) IGNORE NULLS) OVER so_far AS swing,
        -- A period holds more sales than the shorter ones within it.
        CASE reading
            WHEN 'year_to_date' THEN gap < months AND sales <= lag(sales) OVER so_far
            WHEN 'year_among_interims' THEN months = 12 AND sales <= sum(sales) OVER (so_far RANGE BETWEEN 11 PRECEDING AND 1 PRECEDING)
        END AS impossible
    FROM lengths
    WINDOW so_far AS (PARTITION BY borrower_id, rank ORDER BY month)
),

fits AS (
    -- In decimals, the mean is the same in any order.
    SELECT borrower_id, rank, avg(CAST(swing * swing AS DECIMAL(18, 9))) AS misfit
    FROM swings
    GROUP BY borrower_id, rank
    HAVING NOT coalesce(bool_or(impossible), false)
    QUALIFY row_number() OVER (PARTITION BY borrower_id ORDER BY CASE rank WHEN 1 THEN misfit ELSE 2 * misfit + 0.01 END, rank) = 1
)

SELECT
    borrower_id, period_end, filed_date, reading,
    CASE
        WHEN misfit IS NULL AND coalesce(gap, next_gap) < 12 THEN NULL
        WHEN misfit IS NULL THEN 12
        -- A quarter and a year that end on one day look like a restatement.
        WHEN abs(ln(filings.sales / lengths.sales)) > 0.5 THEN NULL
        ELSE months
    END AS months
FROM lengths
JOIN fits USING (borrower_id, rank)
JOIN filings USING (borrower_id, month)
WHERE period_start IS NULL
