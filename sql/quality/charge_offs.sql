-- Each loss to date that a loan's snapshots show, even one that is not final, with the first month that shows it.
-- reads: currency_rates, id_spells, separate_spells
WITH shown AS (
    SELECT *, greatest(opening_owed, max(most_owed) OVER earlier) AS owed
    FROM separate_spells
    WHERE as_of_date IS NOT NULL AND delivered_id IN (SELECT loan_id FROM id_spells WHERE delivered_loss > 0)
    WINDOW earlier AS (PARTITION BY loan_id ORDER BY as_of_date ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)

SELECT
    loan_id, as_of_date, coalesce(CAST(delivered_loss * rate AS money), delivered_loss) AS loss,
    delivered_loss < $least_write_off * owed AS is_small
FROM shown
LEFT JOIN currency_rates USING (currency)
WHERE delivered_loss > 0
QUALIFY as_of_date = min(as_of_date) OVER (PARTITION BY loan_id, delivered_loss)
