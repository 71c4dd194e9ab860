apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-history
version: 1.0.0
status: active
schema:
  - name: default_events
    description: The defaults that were delivered as events, up to the month's end.
    properties:
      - name: loan_id
        description: The loan. An event that names only a borrower applies to all its open loans.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: default_date
        description: The day of default.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: source
        description: The source that delivered the row.
        logicalType: string
        physicalType: VARCHAR
        required: true
        tags: [derived]
      - name: cure_date
        description: The day from which a loan in monthly snapshots performs again.
        logicalType: date
        physicalType: DATE
      - name: closing_date
        description: The day on which the workout ended.
        logicalType: date
        physicalType: DATE
      - name: exposure_at_default
        description: The exposure on the day of default.
        logicalType: number
        physicalType: DECIMAL(18,4)
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: loss
        description: >-
          The final loss, known from the closing date or else the day of default. A row with a negative one is a
          recovery.
        logicalType: number
        physicalType: DECIMAL(18,4)
        tags: [amount]
    quality:
      - name: defaulter_is_named
        description: names neither a loan nor a borrower
        type: custom
        engine: credit-pipeline
        implementation:
          holds: loan_id IS NOT NULL OR borrower_id IS NOT NULL
      - name: cure_follows_default
        description: is before the default
        type: custom
        engine: credit-pipeline
        implementation:
          holds: cure_date >= default_date
          column: cure_date
      - name: closing_follows_default
        description: is before the default
        type: custom
        engine: credit-pipeline
        implementation:
          holds: closing_date >= default_date
          column: closing_date

  - name: recoveries
    description: The rows of the sources of defaults that are recoveries, up to the month's end.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: recovery_date
        description: The day of the recovery.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: amount
        description: The amount recovered.
        logicalType: number
        physicalType: DECIMAL(18,4)
        required: true

  - name: delivered_counts
    description: The default history that was delivered already aggregated, up to the month's end.
    properties:
      - name: segmentation
        description: What divides the book, such as rating. If not given, the source's name.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: segment
        description: The segment. If not given, all.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: period
        description: >-
          The last day of a 12-month window. Any day of its last month may be given, or a year for its
          December.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: source
        description: The source that delivered the row.
        logicalType: string
        physicalType: VARCHAR
        required: true
        tags: [derived]
      - name: obligors
        description: The borrowers performing at the window's start.
        logicalType: integer
        physicalType: BIGINT
        required: true
        logicalTypeOptions: {exclusiveMinimum: 0}
      - name: defaults
        description: Those of them who defaulted inside it.
        logicalType: integer
        physicalType: BIGINT
        required: true
        logicalTypeOptions: {minimum: 0}
    quality:
      - name: defaults_within_obligors
        description: is above the number of obligors
        type: custom
        engine: credit-pipeline
        implementation:
          holds: defaults <= obligors
          column: defaults

  - name: default_index
    description: An outside index of default rates, up to the month's end.
    properties:
      - name: size
        description: The size class of business. If not given, all.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: period
        description: The month's last day. Any day of the month may be given.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: source
        description: The source that delivered the row.
        logicalType: string
        physicalType: VARCHAR
        required: true
        tags: [derived]
      - name: default_rate
        description: The default rate over the 12 months to then, as a fraction.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
