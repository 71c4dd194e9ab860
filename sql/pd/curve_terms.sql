-- What each performing loan's curve is made from: its borrower's PDs, its life and its schedule.
-- A PD of 1 is a default, so such a loan has none.
-- reads: borrower_pd, exposures, loan_sources, loans, tape_pd
-- given: cumulative_pds
WITH terms AS (
    SELECT
        loan_id, repayment, balloon, interest_rate, assumed_interest_rate,
        date_diff('month', $month_end, maturity_date) AS months
    FROM loans
    JOIN loan_sources USING (source)
    WHERE as_of_date IS NULL OR as_of_date = $month_end
),

ruled AS (
    SELECT
        loan_id, borrower_id, exposure, terms.* EXCLUDE (loan_id),
        coalesce(repayment = 'revolving', undrawn_amount > 0, false) AS revolves,
        CASE
            WHEN months IS NULL OR months > $longest_months THEN 'no_maturity'
            WHEN months < 1 THEN 'past_maturity'
            WHEN revolves THEN 'revolving'
            ELSE 'maturity'
        END AS life_rule
    FROM exposures
    JOIN terms USING (loan_id)
    WHERE status = 'performing'
)

SELECT
    loan_id, life_rule, pd_source, chosen.pd, chosen.current_pd,
    CAST(exposure AS DOUBLE) AS exposure,
    CAST(CASE life_rule
        WHEN 'no_maturity' THEN $no_maturity_months
        WHEN 'past_maturity' THEN $past_maturity_months
        WHEN 'revolving' THEN greatest(months, $revolving_months)
        ELSE months
    END AS BIGINT) AS months_left,
    CASE
        WHEN revolves OR repayment = 'bullet' OR life_rule = 'past_maturity' THEN 1
        WHEN balloon > 0 AND exposure > 0 THEN least(CAST(balloon AS DOUBLE) / CAST(exposure AS DOUBLE), 1)
        ELSE 0
    END AS balloon_share,
    coalesce(repayment = 'linear', false) AS is_linear,
    repayment IS NULL AND NOT revolves AND life_rule <> 'past_maturity' AS is_taken_as_annuity,
    repayment IS NULL AND revolves AS is_taken_as_revolving,
    coalesce(interest_rate, assumed_interest_rate) AS interest_rate,
    ruled.interest_rate IS NULL AND assumed_interest_rate IS NOT NULL AS has_assumed_rate,
    pd_2y, pd_3y, pd_4y, pd_5y,
    largest.pd AS tape_pd, largest.grade_effect, largest.arrears_effect,
    coalesce(largest.age_years, -1) AS borrower_age, coalesce(own.age_years, -1) AS loan_age, own.payoff_rate
FROM ruled
JOIN borrower_pd AS chosen USING (borrower_id)
LEFT JOIN cumulative_pds USING (borrower_id, pd_source)
LEFT JOIN (SELECT * EXCLUDE (loan_id) FROM tape_pd WHERE is_largest) AS largest USING (borrower_id)
LEFT JOIN (SELECT loan_id, age_years, payoff_rate FROM tape_pd) AS own USING (loan_id)
WHERE chosen.pd < 1
