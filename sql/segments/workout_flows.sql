-- The charge-offs of each workout, and the present value at default of its costs less its recoveries.
-- A charge-off is not discounted: it is a part of the debt that is never collected, whenever that is booked.
-- reads: postings, workout_spans
SELECT
    workout,
    greatest(date_diff('month', began, posting_date), 0) AS age,
    CAST(CASE posting_type WHEN 'charge_off' THEN amount ELSE 0 END AS DOUBLE) AS charged_off,
    CASE posting_type WHEN 'cost' THEN amount WHEN 'recovery' THEN -amount ELSE 0 END
        * pow(1 + discount_rate, least(began - posting_date, 0) / 365.25) AS other_loss
FROM postings AS p
JOIN workout_spans AS w ON w.loan_id = p.loan_id AND w.default_date IS NOT DISTINCT FROM p.default_date
WHERE treatment = 'in_loss'
UNION ALL
SELECT workout, duration, stated, 0 FROM workout_spans WHERE stated > 0
