apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-quality
version: 1.0.0
status: active
schema:
  - name: reconciliation
    description: >-
      What became of each source's rows. It describes whole files, including rows dated after the month.
    properties:
      - name: source
        description: The source.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: files
        description: The number of files in use.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: rows_read
        description: The rows of data in those files.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: rows_kept
        description: The rows that passed every rule on a required column.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: rows_quarantined
        description: The other rows.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: values_unknown
        description: The values in kept rows that failed a rule and are treated as unknown.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: amount_read
        description: >-
          The total of the balances, or for a life tape of the original amounts, as delivered.
        logicalType: number
        physicalType: DECIMAL(38,4)
      - name: amount_kept
        description: The part of that total in kept rows.
        logicalType: number
        physicalType: DECIMAL(38,4)
      - name: amount_quarantined
        description: The part of that total in quarantine.
        logicalType: number
        physicalType: DECIMAL(38,4)
      - name: rows_without_amount
        description: The rows in quarantine whose amount cannot be read, and so is in none of the totals.
        logicalType: integer
        physicalType: BIGINT

  - name: quarantine
    description: >-
      The rows that were set aside, once for each rule that they failed. It describes whole files.
    properties:
      - name: source
        description: The source.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: file
        description: The delivered file.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: row_number
        description: The row, as a spreadsheet numbers it.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: column_name
        description: The column, as the file names it.
        logicalType: string
        physicalType: VARCHAR
      - name: rule
        description: The rule that failed.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: value
        description: The cell, as delivered.
        logicalType: string
        physicalType: VARCHAR
      - name: reason
        description: What is wrong with it.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: flagged_values
    description: The cells in kept rows that failed a rule. It describes whole files.
    properties:
      - name: source
        description: The source.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: file
        description: The delivered file.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: row_number
        description: The row, as a spreadsheet numbers it.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: column_name
        description: The column, as the file names it.
        logicalType: string
        physicalType: VARCHAR
      - name: rule
        description: The rule that failed.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: value
        description: The cell, as delivered.
        logicalType: string
        physicalType: VARCHAR
      - name: reason
        description: What is wrong with it.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: action
        description: unknown if the value is treated as unknown, or flag if it is used as delivered.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: defaults
    description: Each loan's defaults up to the month's end.
    properties:
      - name: loan_id
        description: The loan.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: default_date
        description: The day of default. Empty if the loan is marked as defaulted with no date.
        logicalType: date
        physicalType: DATE
        primaryKey: true
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: source
        description: The source of the loan.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: cause
        description: What shows the default.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: cure_date
        description: The day from which this default no longer keeps the borrower out of the book.
        logicalType: date
        physicalType: DATE
      - name: exposure_at_default
        description: The exposure that the loss is measured against.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: loss
        description: The final loss less any recoveries, if it is known.
        logicalType: number
        physicalType: DECIMAL(18,4)
      - name: as_of_date
        description: The snapshot that last shows the loan as the default began. Empty for a life tape.
        logicalType: date
        physicalType: DATE

  - name: vanished_loans
    description: The loans that left the snapshots in arrears, before they were in default.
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
      - name: as_of_date
        description: The last snapshot that has it.
        logicalType: date
        physicalType: DATE
        required: true
      - name: balance
        description: Its balance then.
        logicalType: number
        physicalType: DECIMAL(18,4)
        required: true
      - name: days_past_due
        description: Its arrears then.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: treated_as
        description: >-
          repaid if it was only days late or its borrower stays in good standing. Otherwise default or repaid,
          as the settings say.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: source_references
    description: How well each source's loans and borrowers are known to the other sources.
    properties:
      - name: source
        description: The source.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: kind
        description: Its kind.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: named
        description: The distinct loans and borrowers that it names.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: unmatched
        description: Those of them that no other source knows.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: example
        description: The first of those.
        logicalType: string
        physicalType: VARCHAR
