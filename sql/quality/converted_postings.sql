-- The postings in the book's currency, at the rate of the loans.
-- reads: currency_rates, loan_postings
SELECT loan_postings.* REPLACE (coalesce(CAST(amount * rate AS money), amount) AS amount)
FROM loan_postings
LEFT JOIN currency_rates USING (currency)
