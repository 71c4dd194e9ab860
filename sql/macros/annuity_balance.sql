-- What is still owed on a loan with level monthly payments, after the whole months up to `day`.
CREATE OR REPLACE TEMP MACRO annuity_balance(amount, rate, term, origination, day) AS CAST(
    amount * CASE
        WHEN date_sub('month', origination, day) >= term THEN 0
        WHEN rate < 1e-9 THEN 1 - date_sub('month', origination, day) / term
        ELSE (pow(1 + rate / 12, term) - pow(1 + rate / 12, date_sub('month', origination, day)))
            / (pow(1 + rate / 12, term) - 1)
    END AS money
)
