-- Each loss to date that a loan's snapshots show, even one that is not final, with the first month that shows it.
-- reads: currency_rates, separate_loans
WITH shown AS (
    SELECT *, max(greatest(balance, original_amount)) OVER (PARTITION BY loan_id ORDER BY as_of_date) AS most_owed
    FROM separate_loans
    SEMI JOIN (FROM separate_loans WHERE is_snapshot AND delivered_loss > 0) USING (loan_id)
)

SELECT
    loan_id, as_of_date, coalesce(CAST(delivered_loss * rate AS money), delivered_loss) AS loss,
    delivered_loss < $least_write_off * most_owed AS is_small
FROM shown
LEFT JOIN currency_rates ON currency_rates.currency = upper(shown.currency)
WHERE delivered_loss > 0
QUALIFY as_of_date = min(as_of_date) OVER (PARTITION BY loan_id, delivered_loss)
