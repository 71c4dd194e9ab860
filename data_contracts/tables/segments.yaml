apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-segments
version: 1.0.0
status: active
schema:
  - name: exposures
    description: The loans that are open at the month's end, performing or not.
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
      - name: status
        description: performing, or defaulted if the loan or its borrower is in default.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: exposure
        description: The balance plus the converted share of any undrawn limit.
        logicalType: number
        physicalType: DECIMAL(18,4)
        required: true
      - name: exposure_source
        description: balance, annuity at the loan's own rate, or assumed_annuity at the contract's rate.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: guaranteed_share
        description: The share that a third party guarantees.
        logicalType: number
        physicalType: DOUBLE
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
      - name: rating
        description: The lender's rating.
        logicalType: string
        physicalType: VARCHAR
      - name: lender_pd
        description: The lender's own PD.
        logicalType: number
        physicalType: DOUBLE
      - name: lender_lgd
        description: The lender's own LGD.
        logicalType: number
        physicalType: DOUBLE
      - name: undrawn_amount
        description: The undrawn limit.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: connected_group
        description: The borrower's group of connected borrowers.
        logicalType: string
        physicalType: VARCHAR

  - name: loan_segments
    description: The segments of each performing loan at the month's end.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: segmentation
        description: The columns that divide the book, or all.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: segment
        description: The loan's own values of them.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: borrower_segment
        description: The borrower's segment, which is that of its largest loan.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: default_counts
    description: >-
      The borrowers performing at the start of each 12-month window, and how many defaulted in it.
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
      - name: period
        description: The last month of the window.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: obligors
        description: The borrowers performing at its start.
        logicalType: integer
        physicalType: BIGINT
        required: true
        logicalTypeOptions: {minimum: 1}
      - name: defaults
        description: Those of them who defaulted inside it.
        logicalType: integer
        physicalType: BIGINT
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: parent_segment
        description: The segment in the segmentation less its last column.
        logicalType: string
        physicalType: VARCHAR

  - name: default_accounting
    description: What became of every default in the counts.
    properties:
      - name: outcome
        description: counted, repeated, after_maturity, before_first_window, missing_window or undated.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: defaults
        description: The number of loan defaults.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: segment_pd
    description: Each segment's long-run one-year default rate.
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
      - name: pd
        description: Total defaults over total obligors, unless the basis says otherwise.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: lower
        description: The lower end of its 95% interval.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: upper
        description: The upper end of its 95% interval.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: basis
        description: own; parent for a thin segment; or upper_bound for a segment with no defaults.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: periods
        description: The number of windows.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: obligors
        description: The segment's own borrower-years.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: The segment's own defaults.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: segment_lgd
    description: Each segment's realised loss given default.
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
      - name: lgd
        description: Total known loss over those loans' exposure at default. It may exceed 1.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: basis
        description: own, or parent for a thin segment.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: losses
        description: The segment's own defaulted loans with a known loss.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: unknown_losses
        description: Its defaulted loans that are left out, for want of a loss or of an exposure.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: loss
        description: The total known loss.
        logicalType: number
        physicalType: DECIMAL(38,4)
      - name: exposure_at_default
        description: The exposure of those loans.
        logicalType: number
        physicalType: DECIMAL(38,4)
      - name: lower
        description: The lower end of the LGD's 95% interval. Empty with a single loss.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: upper
        description: The upper end of that interval.
        logicalType: number
        physicalType: DOUBLE
      - name: downturn_lgd
        description: >-
          The LGD of the worst years, but no less than the LGD. Empty if those years have no known loss.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: downturn_basis
        description: >-
          own; parent where the worst years are thin; or long_run where they lost less than the others.
        logicalType: string
        physicalType: VARCHAR
      - name: worst_years_lgd
        description: The segment's own LGD in the years with the book's highest default rates.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: worst_years_losses
        description: Its known losses in those years.
        logicalType: integer
        physicalType: BIGINT
        required: true
