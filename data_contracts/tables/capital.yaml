apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-capital
version: 1.0.0
status: active
schema:
  - name: book
    description: The performing loans at the month's end, with all that the capital models need.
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
      - name: exposure
        description: The exposure, before guarantees.
        logicalType: number
        physicalType: DECIMAL(18,4)
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: net_exposure
        description: The exposure that is not guaranteed.
        logicalType: number
        physicalType: DECIMAL(18,4)
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: pd
        description: The borrower's one-year PD.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_source
        description: Where the PD came from.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: lgd
        description: The loss given default.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: lgd_source
        description: lender, segment, book or fallback.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: maturity_years
        description: The time left to maturity.
        logicalType: number
        physicalType: DOUBLE
      - name: secured
        description: Whether the loan has collateral.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: annual_sales
        description: The borrower's yearly sales.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: asset_class
        description: The Basel class, where the lender assigns it.
        logicalType: string
        physicalType: VARCHAR
      - name: exposure_before_override
        description: The exposure that an override replaced.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: lgd_before_override
        description: The LGD that an override replaced.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}

  - name: standardised_capital
    description: Each borrower's capital under Basel's standardised approach.
    properties:
      - name: model
        description: The method and its variant.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: exposure
        description: The exposure, before guarantees.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: net_exposure
        description: The exposure that is not guaranteed.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: expected_loss
        description: The expected loss over one year.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: capital
        description: The capital.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: gross_capital
        description: The capital if nothing were guaranteed.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: risk_weighted_assets
        description: The risk-weighted assets.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: irb_capital
    description: Each borrower's capital under Basel's foundation and advanced IRB approaches, and any output floor.
    properties:
      - name: model
        description: The method and its variant.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: exposure
        description: The exposure, before guarantees.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: net_exposure
        description: The exposure that is not guaranteed.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: expected_loss
        description: The expected loss over one year.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: capital
        description: The capital.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: gross_capital
        description: The capital if nothing were guaranteed.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: risk_weighted_assets
        description: The risk-weighted assets.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: asymptotic_capital
    description: >-
      Each borrower's capital in the asymptotic one-factor model, on calibrated, boosted and Basel's
      correlations.
    properties:
      - name: model
        description: The method and its variant.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: exposure
        description: The exposure, before guarantees.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: net_exposure
        description: The exposure that is not guaranteed.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: expected_loss
        description: The expected loss over one year.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: capital
        description: The capital.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: gross_capital
        description: The capital if nothing were guaranteed.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: asset_correlation
        description: The mean asset correlation of the borrower's loans.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: capital_at_lower
        description: Calibrated capital at the lower end of the correlation's interval.
        logicalType: number
        physicalType: DOUBLE
      - name: capital_at_upper
        description: Calibrated capital at the upper end of the correlation's interval.
        logicalType: number
        physicalType: DOUBLE
      - name: expected_shortfall
        description: The borrower's share of the expected shortfall. Empty for a model that has none.
        logicalType: number
        physicalType: DOUBLE

  - name: capital_contributions
    description: Each borrower's share of each model's capital. The shares add up to the total.
    properties:
      - name: model
        description: The method and its variant.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: exposure
        description: The exposure, before guarantees.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: expected_loss
        description: The expected loss over one year.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: capital
        description: The capital.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: expected_shortfall
        description: The borrower's share of the expected shortfall. Empty for a model that has none.
        logicalType: number
        physicalType: DOUBLE

  - name: capital
    description: The book's capital under each model.
    properties:
      - name: model
        description: The method and its variant.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: headline
        description: regulatory, calibrated or boosted, for the figures at the top of the report.
        logicalType: string
        physicalType: VARCHAR
      - name: exposure
        description: The exposure, before guarantees.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: net_exposure
        description: The exposure that is not guaranteed.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: expected_loss
        description: The expected loss over one year.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: capital
        description: >-
          The capital. For a loss model, the loss at the confidence level less the expected loss.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: gross_capital
        description: The capital if nothing were guaranteed.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: risk_weighted_assets
        description: The risk-weighted assets, for a regulatory model.
        logicalType: number
        physicalType: DOUBLE
      - name: asset_correlation
        description: The borrowers' mean asset correlation, for a loss model.
        logicalType: number
        physicalType: DOUBLE
      - name: capital_at_lower
        description: Calibrated capital at the lower end of the correlation's interval.
        logicalType: number
        physicalType: DOUBLE
      - name: capital_at_upper
        description: Calibrated capital at the upper end of the correlation's interval.
        logicalType: number
        physicalType: DOUBLE
      - name: prudent_capital
        description: >-
          For the asset value model on estimated correlations, capital plus one bootstrap standard error of
          it.
        logicalType: number
        physicalType: DOUBLE
      - name: var
        description: For a loss model, the loss at the confidence level.
        logicalType: number
        physicalType: DOUBLE
      - name: expected_shortfall
        description: The mean of the losses beyond that level.
        logicalType: number
        physicalType: DOUBLE
      - name: var_standard_error
        description: For a simulation, the standard error of VaR, and so of capital.
        logicalType: number
        physicalType: DOUBLE
      - name: shortfall_standard_error
        description: That of the shortfall.
        logicalType: number
        physicalType: DOUBLE
      - name: scenarios
        description: The number of scenarios.
        logicalType: integer
        physicalType: BIGINT
      - name: remark
        description: Why the figure is in doubt, where it rests on a correlation that the history does not support.
        logicalType: string
        physicalType: VARCHAR

  - name: correlations_in_use
    description: >-
      Each segment's correlation by the estimator in the settings, beside the boosted one and Basel's.
    properties:
      - name: segmentation
        description: The columns that divide the book, or all.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: segment
        description: Their values, or all.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: method
        description: The estimator.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: basis
        description: own, or parent for a segment with no estimate of its own.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: pd
        description: The segment's own PD as the estimator has it.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: asset_correlation
        description: The estimate.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: lower
        description: The lower end of its 95% interval.
        logicalType: number
        physicalType: DOUBLE
      - name: upper
        description: The upper end of its 95% interval.
        logicalType: number
        physicalType: DOUBLE
      - name: boosted_correlation
        description: The estimate after the boost. Empty if there is no target, for want of a book.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: boosted_default_correlation
        description: The default correlation that goes with it.
        logicalType: number
        physicalType: DOUBLE
      - name: basel_correlation
        description: The mean of Basel's correlation over the segment's borrowers in the book.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: mean_exposure
        description: Their mean exposure.
        logicalType: number
        physicalType: DOUBLE

  - name: concentration
    description: >-
      How unevenly the book is spread over its borrowers, and over the segments of each segmentation.
    properties:
      - name: segmentation
        description: The columns that divide the book. The row for all is over single borrowers.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: parts
        description: The number of segments or borrowers.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: herfindahl
        description: The sum of their squared shares of the exposure.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: effective_parts
        description: The number of equal parts that would have that index.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: largest_share
        description: The share of the largest.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: top_ten_share
        description: The share of the ten largest.
        logicalType: number
        physicalType: DOUBLE
        required: true

  - name: segment_shares
    description: Each segment's share of the book.
    properties:
      - name: segmentation
        description: The columns that divide the book, or all.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: segment
        description: Their values, or all.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: loans
        description: Its performing loans.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: exposure
        description: Their exposure.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: share
        description: That over the book's exposure.
        logicalType: number
        physicalType: DOUBLE

  - name: largest_borrowers
    description: The hundred borrowers with the most exposure.
    properties:
      - name: rank
        description: 1 for the largest.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: loans
        description: Its performing loans.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: exposure
        description: Their exposure.
        logicalType: number
        physicalType: DECIMAL(38,4)
        required: true
      - name: share
        description: That over the book's exposure.
        logicalType: number
        physicalType: DOUBLE
