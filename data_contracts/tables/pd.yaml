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
        description: The probability of default.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_source
        description: lender, rating_scale, combined, market, statements, private_firm, segment or override.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: pd_basis
        description: The rating, the price's day, the statement's year end or the segment that gave the PD, or the source overridden.
        logicalType: string
        physicalType: VARCHAR
      - name: pd_before_override
        description: The PD that an override replaced.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}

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
    description: Each model, fitted afresh on part of the statements and tested on the rest.
    properties:
      - name: model
        description: >-
          scorecard for the model from statements, challenger, distance_to_default, combined, private_firm, or
          a benchmark. scorecard_listed and scorecard_private are the first on the firms of the market's models.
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
        description: The statements tested.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those followed by a default.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: first_filing
        description: The first filing tested.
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
      The model in force against the outcomes of the last 12 months, and against the latest statements.
    properties:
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
