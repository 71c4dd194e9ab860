-- The month's delivered balances, each also in the book's currency.
-- reads: currency_rates
-- given: month_rows
SELECT month_rows.*, coalesce(CAST(delivered * rate AS money), delivered) AS converted
FROM month_rows
LEFT JOIN currency_rates ON currency_rates.currency = upper(month_rows.currency)
