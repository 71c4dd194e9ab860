"""The contract of the demo's tape, written to be copied."""

from credit_pipeline.demo.parameters import PD_BY_RATING, YEARS

SOURCE = "loans_tape"

CONTRACT = f"""\
# A source's contract says where its rows come from, what its columns mean and which rules they must meet.
# It is an Open Data Contract Standard 3 document. To describe a tape of your own, copy this file and change
# the path, the headers and the terms. The source takes the name of the file.
apiVersion: v3.2.0
kind: DataContract
id: {SOURCE}
version: 1.0.0
status: active
description:
  purpose: The loans of a synthetic small-business lender, one row for the life of each.

# The folder in which the files arrive, from the project's own.
servers:
  - {{server: inbox, type: local, format: csv, path: inbox/{SOURCE}}}

customProperties:
  # life: one row per loan, with its dates. snapshot: one row per loan and month.
  - {{property: shape, value: life}}
  # full: each file holds the whole history. period: its own months. increment: new and changed rows.
  - {{property: delivery, value: full}}
  # The date that a file describes is in its name. Or name a date property, whose latest value is taken.
  - {{property: as_of_from, value: file_name}}
  # Every default from this month on is in the file. Default rates are counted from here, so an earlier month
  # would pass off years with no records as years with no defaults. null means that there is no history.
  - {{property: history_complete_from, value: "{YEARS[0]}-01"}}
  # Losses are before what a guarantor pays. net means after it.
  - {{property: losses, value: gross}}
  # The report prints these.
  - property: caveats
    value:
      - The data is synthetic. It is drawn from a known model, whose parameters are in truth.json.
      - A borrower keeps one rating, and one figure for its sales, throughout.

schema:
  # The kind of source.
  - name: loans
    # `name` is the pipeline's name for a column, and `physicalName` is its header in the file.
    # A row that fails on a required column goes to quarantine. One that fails on another column stays, with
    # that value unknown. The usual rules, such as no negative amounts, need not be written here.
    properties:
      - {{name: loan_id, physicalName: Loan ID, logicalType: string, required: true}}
      # A borrower's loans default together. Without this column each loan is its own borrower.
      - {{name: borrower_id, physicalName: Customer ID, logicalType: string, required: true}}
      - {{name: origination_date, physicalName: Originated, logicalType: date, required: true}}
      - {{name: term_months, physicalName: Term (months), logicalType: integer, required: true}}
      - {{name: original_amount, physicalName: Amount, logicalType: number, required: true}}
      # Rates and shares are fractions. transformLogic is a DuckDB expression, here on the column's own value.
      - name: interest_rate
        physicalName: Rate (%)
        logicalType: number
        transformLogic: interest_rate / 100
      # Owed on the as-of date. For an earlier month, the amount is amortised at the loan's rate.
      - {{name: balance, physicalName: Balance, logicalType: number}}
      # What a revolving line can still draw. exposure.conversion_factor says how much of that is exposure.
      - {{name: undrawn_amount, physicalName: Undrawn, logicalType: number}}
      - {{name: repayment, physicalName: Repayment, logicalType: string}}
      - {{name: secured, physicalName: Secured, logicalType: boolean}}
      - {{name: guaranteed_share, physicalName: Guaranteed share, logicalType: number}}
      - {{name: default_date, physicalName: Default date, logicalType: date}}
      # The day on which the loan was repaid or its workout ended. Empty while it is open.
      - {{name: closing_date, physicalName: Closing date, logicalType: date}}
      - {{name: exposure_at_default, physicalName: Exposure at default, logicalType: number}}
      # Empty until the workout ends. An empty loss stays out of the LGD, and a loss of 0 counts.
      - {{name: loss, physicalName: Loss, logicalType: number}}
      - {{name: annual_sales, physicalName: Annual sales, logicalType: number}}
      # credit-pipeline.yaml can segment by these, and by secured. To segment by a column of your own, add
      # - {{name: branch, physicalName: Branch, logicalType: string, tags: [segment]}}
      - name: rating
        physicalName: Rating
        logicalType: string
        enum: [{", ".join(f"{{value: {rating}}}" for rating in PD_BY_RATING)}]
      # A life tape's rating may have changed since. This one has not, so the tape's PD model may use it.
      - {{name: origination_rating, physicalName: Rating, logicalType: string}}
      - {{name: size, physicalName: Size, logicalType: string}}
      - {{name: industry, physicalName: Industry, logicalType: string}}
      - name: state
        physicalName: State
        logicalType: string
        logicalTypeOptions: {{pattern: "^[A-Z]{{2}}$"}}
    quality:
      # A rule of your own on each row. `holds` is a DuckDB expression over the names above.
      - name: balance_is_within_amount
        description: is more than the amount granted
        type: custom
        engine: credit-pipeline
        implementation:
          holds: balance <= original_amount
          column: balance
          action: flag  # keep the row as it is; or quarantine, exclude, or unknown to blank the value
      # A rule on the whole table. A failure is a warning, unless its severity is error, which stops the run.
      - metric: rowCount
        mustBeGreaterThan: 0
        severity: error
"""
