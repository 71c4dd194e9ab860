apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-loans
version: 1.0.0
status: active
schema:
  - name: loans
    description: >-
      The loans as known at the month's end. A life tape gives one row per loan, and snapshots one per loan
      and month.
    properties:
      - name: loan_id
        description: >-
          The lender's id, or a hash of the fields known at origination and an occurrence number. A loan whose id
          was used again has its last month after it, as in "L7 (to 2023-05)".
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: as_of_date
        description: >-
          The date that the row describes. Here it is the snapshot's month end, and empty for a life tape.
        logicalType: date
        physicalType: DATE
        primaryKey: true
      - name: borrower_id
        description: The borrower. A loan that names none is its own borrower.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: borrower_name
        description: The borrower's name.
        logicalType: string
        physicalType: VARCHAR
      - name: source
        description: The source that delivered the loan.
        logicalType: string
        physicalType: VARCHAR
        required: true
        tags: [derived]
      - name: origination_date
        description: The day on which the loan was granted.
        logicalType: date
        physicalType: DATE
      - name: term_months
        description: The term from origination, in months.
        logicalType: integer
        physicalType: BIGINT
        logicalTypeOptions: {minimum: 1, maximum: 1200}
      - name: maturity_date
        description: The day on which the last payment is due. If not given, origination plus the term.
        logicalType: date
        physicalType: DATE
      - name: closing_date
        description: The day on which the loan was repaid or sold, or its workout ended.
        logicalType: date
        physicalType: DATE
      - name: closed
        description: Whether the loan is repaid, sold or written off.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: currency
        description: The currency in which the loan was delivered.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: original_amount
        description: The amount granted.
        logicalType: number
        physicalType: DECIMAL(18,4)
        logicalTypeOptions: {minimum: 0}
      - name: balance
        description: The amount owed on the as-of date, which is 0 on an overpaid loan.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: undrawn_amount
        description: What the borrower may still draw. If not given, the limit less the balance.
        logicalType: number
        physicalType: DECIMAL(18,4)
        logicalTypeOptions: {minimum: 0}
      - name: credit_limit
        description: The most that the borrower may draw.
        logicalType: number
        physicalType: DECIMAL(18,4)
        logicalTypeOptions: {minimum: 0}
      - name: interest_rate
        description: The yearly rate, as a fraction.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: days_past_due
        description: The age of the oldest arrears on the as-of date.
        logicalType: integer
        physicalType: BIGINT
        logicalTypeOptions: {minimum: 0}
      - name: amount_past_due
        description: The arrears on the as-of date.
        logicalType: number
        physicalType: DECIMAL(18,4)
        logicalTypeOptions: {minimum: 0}
      - name: defaulted
        description: Whether the lender marks the loan as defaulted.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: default_date
        description: The day of default.
        logicalType: date
        physicalType: DATE
      - name: exposure_at_default
        description: The exposure on the day of default.
        logicalType: number
        physicalType: DECIMAL(18,4)
        logicalTypeOptions: {minimum: 0}
      - name: loss
        description: >-
          The final loss after default, known from the closing date or else the day of default. A negative one is 0.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: pd
        description: The lender's own one-year probability of default.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: lgd
        description: The lender's own loss given default.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 2}
      - name: guaranteed_share
        description: The share of the loan that a third party guarantees.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: secured
        description: Whether the loan has collateral.
        logicalType: boolean
        physicalType: BOOLEAN
        tags: [segment]
      - name: annual_sales
        description: The borrower's yearly sales.
        logicalType: number
        physicalType: DECIMAL(18,4)
        logicalTypeOptions: {minimum: 0}
      - name: asset_class
        description: The Basel class, where the lender assigns it.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
        enum: [{value: corporate}, {value: retail}]
      - name: rating
        description: The lender's rating.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: industry
        description: The borrower's industry.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: state
        description: The borrower's state or region.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: size
        description: The borrower's size class.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: connected_group
        description: The group of connected borrowers that the borrower belongs to.
        logicalType: string
        physicalType: VARCHAR
      - name: attributes
        description: The other columns that the source's contract tags as segments.
        logicalType: object
        physicalType: MAP(VARCHAR, VARCHAR)
        tags: [derived]
    quality:
      - name: balance_is_allowed
        description: is further below 0 than an overpayment would be
        type: custom
        engine: credit-pipeline
        implementation:
          holds: balance >= 0 OR -balance <= greatest(100, credit_limit, undrawn_amount, original_amount / 10)
          column: balance
      - name: term_is_known
        description: has neither a term nor a maturity date
        type: custom
        engine: credit-pipeline
        implementation:
          holds: term_months IS NOT NULL OR maturity_date IS NOT NULL
          shape: life
      - name: maturity_follows_origination
        description: is before origination
        type: custom
        engine: credit-pipeline
        implementation:
          holds: maturity_date >= origination_date
          column: maturity_date
      - name: default_follows_origination
        description: is before origination
        type: custom
        engine: credit-pipeline
        implementation:
          holds: default_date >= origination_date
          column: default_date
      - name: closing_follows_origination
        description: is before origination
        type: custom
        engine: credit-pipeline
        implementation:
          holds: closing_date >= origination_date
          column: closing_date
      - name: default_date_agrees_with_status
        description: is a default date on a loan not marked as defaulted
        type: custom
        engine: credit-pipeline
        implementation:
          holds: defaulted OR default_date IS NULL
          column: default_date
          action: flag
          shape: life

  - name: quarantined_snapshots
    description: The months in which a loan was delivered, but its row went to quarantine.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: as_of_date
        description: The snapshot's month end.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true

  - name: loan_sources
    description: What each loan source's contract says about its loans.
    properties:
      - name: source
        description: The source.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: shape
        description: life for one row per loan, or snapshot for one row per loan and month.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: history_complete_from
        description: >-
          The first day from which the source holds every default. Empty if it has no such history.
        logicalType: date
        physicalType: DATE
      - name: grace_months
        description: How long after maturity a loan with no closing date stays in a cohort.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: assumed_interest_rate
        description: The rate at which a loan with no balance and no rate of its own is amortised.
        logicalType: number
        physicalType: DOUBLE
      - name: losses
        description: Whether losses are gross or net of guarantees.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: loan_events
    description: The delivered default events, on the loans that they apply to.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: default_date
        description: The day of default.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: source
        description: The source of the loan.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: cure_date
        description: The day from which the loan is out of arrears.
        logicalType: date
        physicalType: DATE
      - name: closing_date
        description: The day on which the workout ended.
        logicalType: date
        physicalType: DATE
      - name: exposure_at_default
        description: The exposure on the day of default, in the book's currency.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: loss
        description: The final loss, in the book's currency.
        logicalType: number
        physicalType: DECIMAL(18,4)

  - name: loan_recoveries
    description: The delivered recoveries, on the loans that they apply to.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: recovery_date
        description: The day of the recovery.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: amount
        description: The amount recovered, in the book's currency.
        logicalType: number
        physicalType: DECIMAL(18,4)
        required: true

  - name: borrower_changes
    description: The snapshots that show a loan under another borrower's id than the one before.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: as_of_date
        description: The month end of the first snapshot with the new id.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: earlier_id
        description: The id that it had.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: borrower_id
        description: The new id.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: loans_provenance
    description: The delivered row behind each row of loans.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: as_of_date
        description: The snapshot's month end. Empty for a life tape.
        logicalType: date
        physicalType: DATE
        primaryKey: true
      - name: source
        description: The source.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: file
        description: The delivered file.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: row_number
        description: The row, as a spreadsheet numbers it.
        logicalType: integer
        physicalType: BIGINT
        required: true
