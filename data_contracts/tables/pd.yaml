apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-pd
version: 1.0.0
status: active
schema:
  - name: borrower_pd
    description: The one-year PD of each performing borrower.
    properties:
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: pd
        description: The probability of default in force. It is a long-run one, unless cycle_basis says otherwise.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_source
        description: lender, rating_scale, combined, market, statements, private_firm, tape, segment, override, or a table of the project's own.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: pd_basis
        description: The rating, the price's day, the statement's year end, the loan or the segment that gave the PD, or the source overridden.
        logicalType: string
        physicalType: VARCHAR
      - name: pd_before_override
        description: The PD that an override replaced.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: current_pd
        description: The PD given where the credit cycle stands.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: cycle_basis
        description: long_run if pd has the cycle averaged out, or current if it reflects the cycle already and so equals current_pd.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: loan_curves
    description: >-
      Each performing loan's default and prepayment over its remaining life. With curve_shapes it gives every year's
      chances. A score is log(−log(1 − PD)), and amounts are shares of today's exposure.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: months_left
        description: Its remaining life.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: life_rule
        description: What gave that life, which is maturity, past_maturity, no_maturity or revolving.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: pd
        description: The borrower's one-year PD in force.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: current_pd
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_lifetime
        description: The chance of default before the loan matures or is prepaid.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: current_pd_lifetime
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: defaulting_share
        description: The balance that is expected to default, discounted. Times the LGD it is the lifetime expected loss.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: current_defaulting_share
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: balance_years
        description: The balance that is expected to be out, discounted and summed over the years.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: current_balance_years
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: mean_pd
        description: The yearly PDs, weighted by that balance.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: current_mean_pd
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: prepayment_rate
        description: The chance of early payoff in the next 12 months, if it does not default.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: prepayment_source
        description: tape for the tape model, book for the last year's payoffs, stated in the settings, or none.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: shape
        description: flat, graded, tape or term, which is how the PD moves in later years.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: grade_effect
        description: The part of the score that fades over the years.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: arrears_effect
        description: The part that counts in the first year alone.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: borrower_age
        description: The age in years of the borrower's largest loan, which default follows. It is −1 if unknown, or with no tape model.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: loan_age
        description: The loan's own, which prepayment follows.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: pd_year_2
        description: The PD in the second year from statements or markets, if the shape is term.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_year_3
        description: The PD in the third year from statements or markets, if the shape is term.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_year_4
        description: The PD in the fourth year from statements or markets, if the shape is term.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_year_5
        description: The PD in the fifth year from statements or markets, if the shape is term.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: discount_rate
        description: The yearly interest rate, at which it is amortised and discounted.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: is_linear
        description: Whether the principal is repaid in equal parts, in place of an annuity.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - name: balloon_share
        description: What is left until the end. It is 1 for a level balance.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: curve_shapes
    description: How the scores of loan_curves move in each of the next 30 years. Later years are as the last.
    properties:
      - name: shape
        description: flat, graded, tape or term.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: age
        description: The age today in years, or −1.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: year
        description: 1 for the next 12 months.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: ageing
        description: What age adds to the default score.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: drift
        description: What is added to keep the book's mean while its PDs draw together.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: grade_kept
        description: The share of grade_effect that is left.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: cycle_kept
        description: The share of the gap between the two bases that is left.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: prepayment_ageing
        description: What age adds to the prepayment score.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: typical_pd
        description: The PD at the book's mean score, from which a graded or a term curve's grade_effect is measured.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: book_curve
    description: The curves of all performing loans together. Rates weight each loan by today's exposure.
    properties:
      - name: year
        description: 1 for the next 12 months.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: open_share
        description: The share of the loans that is expected to be open at the year's start.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd
        description: Their PD for a whole year.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: current_pd
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: prepayment_rate
        description: Their yearly rate of early payoff.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: cumulative_pd
        description: The share of today's loans that is expected to default by the year's end.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: current_cumulative_pd
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: defaults
        description: The number of loans that are expected to default in the year.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: current_defaults
        description: The same on the current basis.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: pd_model
    description: The PD model in force. It has one row, or none if there are too few defaults.
    properties:
      - name: model_id
        description: The start of the document's hash.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: pinned
        description: Whether the settings pin it.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - name: known_by
        description: The day after which nothing entered the fit.
        logicalType: date
        physicalType: DATE
        required: true
      - name: first_filing
        description: The first filing that it was fitted on, at its shorter horizon.
        logicalType: date
        physicalType: DATE
        required: true
      - name: last_filing
        description: The last.
        logicalType: date
        physicalType: DATE
        required: true
      - name: horizon_years
        description: That horizon.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: statements
        description: The number of those statements.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those followed by a default.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: data_version
        description: A hash of the ratios and outcomes in the fit.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: document
        description: The whole model, as JSON.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: pd_inputs
    description: The model's inputs.
    properties:
      - name: horizon_years
        description: 1 or 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: ratio
        description: The column of ratios.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: step
        description: When forward selection took it. Empty if it did not.
        logicalType: integer
        physicalType: BIGINT
      - name: coefficient
        description: Its transform's coefficient in the probit.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: standard_error
        description: That coefficient's, which takes the transform as given and so is too small.
        logicalType: number
        physicalType: DOUBLE

  - name: pd_transforms
    description: Each input's transform.
    properties:
      - name: horizon_years
        description: 1 or 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: ratio
        description: The column of ratios.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: bucket
        description: The bucket, from the lowest ratios up.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: value
        description: The mean ratio in it.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: default_rate
        description: Its observed default rate.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: smoothed_rate
        description: The smoothed one, whose probit is the transform.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: statement_pd
    description: Each firm's PDs from its latest statement.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: period_end
        description: The statement's year end.
        logicalType: date
        physicalType: DATE
        required: true
      - name: filed_date
        description: Its day of filing.
        logicalType: date
        physicalType: DATE
        required: true
      - name: status
        description: current if the PD may enter the book. Otherwise stale, excluded, in_default or no_inputs.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: pd_1y
        description: The PD within a year.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_2y
        description: The PD within two years.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_3y
        description: The PD within three years.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_4y
        description: The PD within four years.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_5y
        description: The PD within five years.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: grade
        description: The grade of the five-year PD.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: pd_1y_challenger
        description: The challenger's one-year PD.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: missing_inputs
        description: How many of the model's inputs the statement lacks.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: pd_explanations
    description: What lies behind each firm's PD.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: ratio
        description: The input.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: value
        description: The firm's ratio.
        logicalType: number
        physicalType: DOUBLE
      - name: percentile
        description: Its rank among the statements of the fit, as a fraction.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: contribution_1y
        description: >-
          Its share of the firm's distance from the average one-year score. Above 0 it raises the PD.
        logicalType: number
        physicalType: DOUBLE
      - name: contribution_5y
        description: The same at five years.
        logicalType: number
        physicalType: DOUBLE

  - name: pd_validation
    description: Each source of PD, tested on outcomes that it had not seen.
    properties: &validation
      - name: model
        description: >-
          scorecard for the model from statements, challenger, distance_to_default, paper_curve, combined,
          private_firm, or a benchmark.
          scorecard_listed and scorecard_private are the first on the firms of the market's models.
          tape is the model from the loan tape, and lender the lender's own grades or PDs.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: test
        description: walk_forward, out_of_universe, or shuffled for the second with the outcomes shuffled.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: horizon_years
        description: 1 or 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: accuracy_ratio
        description: The accuracy ratio over all the tested statements together.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: lower
        description: The lower end of its 95% interval.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: upper
        description: The upper end of that interval.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: statements
        description: The statements tested. For tape and lender, the loans or borrowers, once for each year tested.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those followed by a default.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: first_filing
        description: The first filing tested, or the start of the first year tested.
        logicalType: date
        physicalType: DATE
        required: true
      - name: last_filing
        description: The last.
        logicalType: date
        physicalType: DATE
        required: true
      - name: over_baseline
        description: The accuracy ratio less that of NI/A − L/A.
        logicalType: number
        physicalType: DOUBLE
      - name: over_baseline_lower
        description: The lower end of the difference's 95% interval.
        logicalType: number
        physicalType: DOUBLE
      - name: over_baseline_upper
        description: Its upper end.
        logicalType: number
        physicalType: DOUBLE
      - name: over_scorecard
        description: The accuracy ratio less that of the paper's model.
        logicalType: number
        physicalType: DOUBLE
      - name: over_scorecard_lower
        description: The lower end of the difference's 95% interval.
        logicalType: number
        physicalType: DOUBLE
      - name: over_scorecard_upper
        description: Its upper end.
        logicalType: number
        physicalType: DOUBLE
      - name: ks
        description: The Kolmogorov-Smirnov distance between the scores of defaulters and of survivors.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: ks_p_value
        description: Its p-value.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: mann_whitney_u
        description: The Mann-Whitney statistic.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: mann_whitney_p_value
        description: Its two-sided p-value.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: entropy_ratio
        description: The share of the uncertainty about default that the score's twentieth removes.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: mean_pd
        description: The mean PD. This and the rest are for the scorecard and the challenger.
        logicalType: number
        physicalType: DOUBLE
      - name: jeffreys_p_value
        description: Low if that is below the default rate.
        logicalType: number
        physicalType: DOUBLE
      - name: hosmer_lemeshow
        description: The Hosmer-Lemeshow statistic.
        logicalType: number
        physicalType: DOUBLE
      - name: hosmer_lemeshow_p_value
        description: Its p-value.
        logicalType: number
        physicalType: DOUBLE
      - name: miller_within
        description: The classes of Miller's test, which are ratings or tenths of NI/A − L/A.
        logicalType: string
        physicalType: VARCHAR
      - name: miller_statistic
        description: The greatest lead over chance of the power curve within them.
        logicalType: number
        physicalType: DOUBLE
      - name: miller_p_value
        description: Its one-sided p-value.
        logicalType: number
        physicalType: DOUBLE
      - name: defaulted_firms
        description: The firms behind the defaults, each counted once. Empty for tape and lender.
        logicalType: integer
        physicalType: BIGINT

  - name: statement_validation
    description: >-
      The rows of pd_validation for the models from statements and markets, each fitted afresh on part of the
      statements and tested on the rest.
    properties: *validation

  - name: lender_validation
    description: >-
      The row of pd_validation for the lender's own PDs, or else its grades. Its test is walk_forward, or undated if
      they are a life tape's latest, which may flatter them.
    properties: *validation

  - name: graded_cohorts
    description: The last 12 yearly cohorts and today's borrowers, counted by the lender's own grade and PD.
    properties:
      - name: period
        description: The last month of the cohort's year. That of today's borrowers is a year ahead.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: rating
        description: The grade of the borrower's largest loan at the start, or unknown.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: pd
        description: The highest of the lender's PDs on its loans then. It is the mean of those within 4% of each other.
        logicalType: number
        physicalType: DOUBLE
        primaryKey: true
      - name: obligors
        description: The borrowers performing at the start.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those who defaulted in the year. Empty for today's.
        logicalType: integer
        physicalType: BIGINT
      - name: rating_basis
        description: >-
          When the grades date from. It is dated for the cohort's start, origination, latest for a life tape's, or
          rewritten where those were plainly changed after default.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: pd_basis
        description: The same for the PDs.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: pd_power_curves
    description: The power curves of the scorecard, the challenger and NI/A − L/A.
    properties:
      - name: model
        description: scorecard for the paper's model, challenger, or a benchmark.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: test
        description: walk_forward, out_of_universe, or shuffled for the second with the outcomes shuffled.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: horizon_years
        description: 1 or 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: share_of_statements
        description: The share that is ranked riskiest.
        logicalType: number
        physicalType: DOUBLE
        primaryKey: true
        required: true
      - name: share_of_defaults
        description: The share of the defaults among them.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: pd_segment_power
    description: Their accuracy ratios in each segment with ten defaults or more.
    properties:
      - name: model
        description: scorecard for the paper's model, challenger, or a benchmark.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: test
        description: walk_forward, out_of_universe, or shuffled for the second with the outcomes shuffled.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: horizon_years
        description: 1 or 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: segmentation
        description: industry, or assets for quarters by size.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: segment
        description: The segment.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: accuracy_ratio
        description: The accuracy ratio over all the tested statements together.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: lower
        description: The lower end of its 95% interval.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: upper
        description: The upper end of that interval.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: statements
        description: The statements tested.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those followed by a default.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: pd_calibration
    description: The tested PDs against their outcomes, by band.
    properties:
      - name: model
        description: scorecard for the paper's model, challenger, or a benchmark.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: test
        description: walk_forward, out_of_universe, or shuffled for the second with the outcomes shuffled.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: horizon_years
        description: 1 or 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: pd_up_to
        description: The band's upper end.
        logicalType: number
        physicalType: DOUBLE
        primaryKey: true
        required: true
      - name: statements
        description: The statements in it.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those followed by a default.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: mean_pd
        description: Their mean PD.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: default_rate
        description: Their default rate.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: jeffreys_p_value
        description: Low if the PD is too low.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: pd_stability
    description: The scorecard's coefficients in each walk-forward year.
    properties:
      - name: horizon_years
        description: 1 or 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: year
        description: The year of the filings tested.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: ratio
        description: The input.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: coefficient
        description: Its coefficient, or 0 if it was not selected.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: pd_monitoring
    description: >-
      Each model in force against the outcomes of the last 12 months, and against today's borrowers.
    properties: &monitoring
      - name: check_name
        description: jeffreys, hosmer_lemeshow, accuracy_ratio or stability_index.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: subject
        description: The PD or the input that is checked.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: statements
        description: The statements in the check.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: value
        description: The default rate, the statistic, the ratio or the index.
        logicalType: number
        physicalType: DOUBLE
      - name: expected
        description: The mean PD, or the accuracy ratio in validation.
        logicalType: number
        physicalType: DOUBLE
      - name: p_value
        description: The test's p-value.
        logicalType: number
        physicalType: DOUBLE
      - name: status
        description: green, amber or red. Empty if there is too little to go on.
        logicalType: string
        physicalType: VARCHAR
      - name: remark
        description: Why that is, or whether the outcomes were in the fit.
        logicalType: string
        physicalType: VARCHAR
      - name: model
        description: The model that is checked, named as in pd_validation.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true

  - name: statement_monitoring
    description: The rows of pd_monitoring for the model from statements.
    properties: *monitoring

  - name: tape_model
    description: The PD model from the tape as fitted in each year, on what was known then, and any that is pinned.
    properties:
      - name: known_by
        description: The day after which nothing entered the fit.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: pinned
        description: Whether the settings pin it.
        logicalType: boolean
        physicalType: BOOLEAN
        primaryKey: true
        required: true
      - name: in_force
        description: Whether it is this month's model.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - name: gives_pds
        description: Whether borrowers take its PDs. It must rank better than the segment's rate and than chance, or be pinned.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - name: model_id
        description: The start of the document's hash.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: borrower_years
        description: The history that it was fitted on.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaulted_borrowers
        description: Those that defaulted in that history.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: test
        description: The test that it was judged by, as in pd_validation. Empty if it is pinned, or too thin to be used.
        logicalType: string
        physicalType: VARCHAR
      - name: accuracy_ratio
        description: Its accuracy ratio in that test.
        logicalType: number
        physicalType: DOUBLE
      - name: segmentation
        description: The segments whose default rates it was held against.
        logicalType: string
        physicalType: VARCHAR
      - name: segment_accuracy_ratio
        description: Their accuracy ratio on the same borrowers.
        logicalType: number
        physicalType: DOUBLE
      - name: next_borrowers
        description: The borrowers who were performing on known_by. This and the next four are empty for the latest fit.
        logicalType: integer
        physicalType: BIGINT
      - name: next_defaults
        description: Those who defaulted in the next 12 months.
        logicalType: integer
        physicalType: BIGINT
      - name: next_long_run_defaults
        description: The defaults that its long-run PDs expected.
        logicalType: number
        physicalType: DOUBLE
      - name: next_current_defaults
        description: The defaults that its current PDs expected.
        logicalType: number
        physicalType: DOUBLE
      - name: next_accuracy_ratio
        description: Its accuracy ratio in those months.
        logicalType: number
        physicalType: DOUBLE
      - name: doubts
        description: What the latest fit gave reason to doubt.
        logicalType: string
        physicalType: VARCHAR
      - name: document
        description: The whole model, as JSON.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: tape_validation
    description: The rows of pd_validation for the model from the tape.
    properties: *validation

  - name: tape_pd
    description: Each performing loan by the PD model from the tape. An effect is a part of the log of the yearly default intensity.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: is_largest
        description: Whether it is the borrower's largest by the amount granted, and so gives the borrower's PD.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - name: is_offered
        description: Whether it is that loan, and the model gives PDs.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - name: pd
        description: The one-year PD on the long-run basis, with the cycle averaged out.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: current_pd
        description: The one-year PD on the current basis, given the cycle's state.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: payoff_rate
        description: The chance of early payoff within a year if it does not default. Empty if the tape dates too few payoffs.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: age_years
        description: The loan's age in whole years, up to 20.
        logicalType: integer
        physicalType: BIGINT
      - name: grade_effect
        description: The effect of the borrower's worst grade, from the average.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: arrears_effect
        description: The effect of its worst arrears, from none.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: cycle_effect
        description: The cycle's expected effect in the next 12 months, which is the same for every loan.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: tape_monitoring
    description: The rows of pd_monitoring for the model from the tape.
    properties: *monitoring

  - name: equity_history
    description: The market value of each listed firm's equity, and the return on it.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: known_on
        description: The day from which the value was known.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: date
        description: The day of the value.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: basis
        description: prices, or statements until a firm's prices begin.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: market_value
        description: The market value of equity. Empty until there is a count of shares.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: currency
        description: Its currency.
        logicalType: string
        physicalType: VARCHAR
      - name: log_return
        description: The logarithm of the return since the row before, free of splits and issues.
        logicalType: number
        physicalType: DOUBLE
      - name: event
        description: split, mistimed_split, suspected_split, rescaled, suspected_unit, leap or shares_carried.
        logicalType: string
        physicalType: VARCHAR

  - name: firm_values
    description: Each firm's assets at each of its filings and month ends, from what was known on that day.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: date
        description: The day of the valuation.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - &basis
        name: basis
        description: Where the value comes from, which is prices, statements or comparables.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: status
        description: current, or why there is no value.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: period_end
        description: The year end of the statement that gave the liabilities.
        logicalType: date
        physicalType: DATE
      - name: filed_date
        description: The day of that statement's filing.
        logicalType: date
        physicalType: DATE
      - name: price_date
        description: The day of the market value.
        logicalType: date
        physicalType: DATE
      - name: equity
        description: The market value of common equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &short_term
        name: short_term
        description: Current liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &long_term
        name: long_term
        description: The other liabilities, with those off the balance sheet.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: claims
        description: All that ranks before common equity, which is those two and preferred equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &payouts
        name: payouts
        description: A year's interest and dividends.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: convertible
        description: The convertible part of the liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: conversion_share
        description: The share of common equity that it converts to.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: default_point
        description: The default point at one year.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: returns
        description: The number of returns behind its own volatility.
        logicalType: integer
        physicalType: BIGINT
      - &equity_volatility
        name: equity_volatility
        description: The yearly volatility of those returns.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: own_volatility
        description: The asset volatility that they imply.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: prior_volatility
        description: That of listed firms of its size and industry.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &asset_volatility
        name: asset_volatility
        description: The blend of the two, which is used.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &asset_value
        name: asset_value
        description: The market value of its assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &distance_to_default
        name: distance_to_default
        description: At one year, in the form that the settings choose.
        logicalType: number
        physicalType: DOUBLE
      - name: simple_distance
        description: Market net worth over one standard deviation of the assets.
        logicalType: number
        physicalType: DOUBLE
      - &private_value
        name: private_value
        description: >-
          The asset value by comparables alone. A listed firm has it at its filings, with its own prices
          withheld.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &private_volatility
        name: private_volatility
        description: The asset volatility in the same way.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &market_leverage
        name: market_leverage
        description: The claims, over the claims plus equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - &market_to_book
        name: market_to_book
        description: The claims plus equity, over book assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - &excess_return
        name: excess_return
        description: The last year's log return, less the median listed firm's.
        logicalType: number
        physicalType: DOUBLE
      - &relative_size
        name: relative_size
        description: The logarithm of equity, less the median listed firm's.
        logicalType: number
        physicalType: DOUBLE

  - name: filing_values
    description: >-
      What the market's models are fitted and tested on, which is the firm's value at each filing in pd_sample.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: period_end
        description: The last day of the fiscal year.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: filed_date
        description: The day of the filing, and of the valuation.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - *basis
      - *short_term
      - *long_term
      - *payouts
      - *equity_volatility
      - *asset_volatility
      - *asset_value
      - *distance_to_default
      - *private_value
      - *private_volatility
      - *market_leverage
      - *market_to_book
      - *excess_return
      - *relative_size

  - name: market_refit
    description: The day of the market model's last refit. It has no row if no firm has a market value.
    properties:
      - name: known_by
        description: The last day whose filings and defaults the model may know of.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true

  - name: market_model
    description: The market model in force, in one row.
    properties:
      - name: known_by
        description: The day after which nothing entered the fit.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: document
        description: The maps, the combined model and the settings, as JSON.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: why_market_untested
        description: Why the listed firms' one-year PD has passed no test. Empty if it has.
        logicalType: string
        physicalType: VARCHAR
      - name: why_combined_untested
        description: The same for the combined model.
        logicalType: string
        physicalType: VARCHAR
      - name: why_private_firm_untested
        description: The same for the private firms' PD.
        logicalType: string
        physicalType: VARCHAR

  - name: market_map
    description: The fitted maps from distance to default to PD, before the bounds.
    properties:
      - name: model
        description: market or private_firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: horizon_years
        description: 1 to 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: distance_to_default
        description: The distance at that horizon.
        logicalType: number
        physicalType: DOUBLE
        primaryKey: true
        required: true
      - name: pd
        description: The cumulative PD.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: statements
        description: The statements that the map was fitted on.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those followed by a default.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaulted_firms
        description: Their firms, each counted once.
        logicalType: integer
        physicalType: BIGINT

  - name: market_pd
    description: Each firm's PD from markets at the month's end.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: model
        description: market for a listed firm, or private_firm.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: basis
        description: Where the value comes from, which is prices, statements or comparables.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: status
        description: current, or why there is no PD. The month's notes explain each.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: period_end
        description: The year end of the statement that gave the liabilities.
        logicalType: date
        physicalType: DATE
      - name: filed_date
        description: The day of that statement's filing.
        logicalType: date
        physicalType: DATE
      - name: price_date
        description: The day of the market value.
        logicalType: date
        physicalType: DATE
      - name: equity
        description: The market value of common equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: short_term
        description: Current liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: long_term
        description: The other liabilities, with those off the balance sheet.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: claims
        description: All that ranks before common equity, which is those two and preferred equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: payouts
        description: A year's interest and dividends.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: convertible
        description: The convertible part of the liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: conversion_share
        description: The share of common equity that it converts to.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: default_point
        description: The default point at one year.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: returns
        description: The number of returns behind its own volatility.
        logicalType: integer
        physicalType: BIGINT
      - name: equity_volatility
        description: The yearly volatility of those returns.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: own_volatility
        description: The asset volatility that they imply.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: prior_volatility
        description: That of listed firms of its size and industry.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: asset_volatility
        description: The blend of the two, which is used.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: asset_value
        description: The market value of its assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: distance_to_default
        description: At one year, in the form that the settings choose.
        logicalType: number
        physicalType: DOUBLE
      - name: simple_distance
        description: Market net worth over one standard deviation of the assets.
        logicalType: number
        physicalType: DOUBLE
      - name: map
        description: fitted, or paper for the curve through Crosbie's two points.
        logicalType: string
        physicalType: VARCHAR
      - name: pd_1y
        description: The one-year PD.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_2y
        description: The cumulative PD over two years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_3y
        description: Over three years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_4y
        description: Over four years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_5y
        description: Over five years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: grade
        description: The grade of the five-year PD.
        logicalType: string
        physicalType: VARCHAR
      - name: bounded
        description: Whether the one-year PD is held at 0.02% or 20%.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: pd_1y_combined
        description: The one-year PD by the combined model of statements and the market.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_5y_combined
        description: The same over five years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: beta
        description: Its equity's beta. Empty with under 12 monthly returns, and then taken as 1.
        logicalType: number
        physicalType: DOUBLE
      - name: why_untested
        description: Why its model's one-year PD has passed no test. Empty if it has.
        logicalType: string
        physicalType: VARCHAR
      - name: why_combined_untested
        description: The same for the combined model.
        logicalType: string
        physicalType: VARCHAR

  - name: market_falls
    description: Each firm's PD after a fall in the market.
    properties:
      - name: fall
        description: The fall.
        logicalType: number
        physicalType: DOUBLE
        primaryKey: true
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: asset_value
        description: The value of its assets after it. Empty if the solver did not converge.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: distance_to_default
        description: Its distance to default.
        logicalType: number
        physicalType: DOUBLE
      - name: pd_1y
        description: Its one-year PD.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: market_paths
    description: Each firm's PD on each day on which it was valued, by today's map.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: date
        description: The day.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: basis
        description: Where the value comes from, which is prices, statements or comparables.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: distance_to_default
        description: Its distance to default on that day.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: pd_1y
        description: Its one-year PD.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: paths_to_default
    description: The one-year PDs of listed firms in the months before they defaulted.
    properties:
      - name: months_before
        description: The months before the default.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: firms
        description: The firms that had a PD then.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: lower_quartile
        description: The lower quartile of their PDs.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: median
        description: The median.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: upper_quartile
        description: The upper quartile.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: median_of_all
        description: The median of all listed firms, on all days.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: override_status
    description: What became of each override at the month's end.
    properties:
      - name: override
        description: Its number in this month.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower, unless a segment is named.
        logicalType: string
        physicalType: VARCHAR
      - name: segmentation
        description: The segmentation of that segment.
        logicalType: string
        physicalType: VARCHAR
      - name: segment
        description: The segment.
        logicalType: string
        physicalType: VARCHAR
      - name: field
        description: The figure that is overridden.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: valid_from
        description: The first day on which it applies.
        logicalType: date
        physicalType: DATE
        required: true
      - name: valid_until
        description: The last day on which it applies.
        logicalType: date
        physicalType: DATE
      - name: value
        description: The new figure.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: reason
        description: Why it is overridden.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: approver
        description: Who approved it.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: status
        description: applied, ended, superseded by another, or unmatched.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: borrowers
        description: The borrowers for which it holds.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: borrower_overrides
    description: The overrides that hold for each performing borrower.
    properties:
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: field
        description: pd, lgd, exposure or correlation.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: override
        description: The override's number in override_status.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: value
        description: The new figure. An exposure is the borrower's part.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0}
