apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-firms
version: 1.0.0
status: active
schema:
  - name: statements
    description: >-
      The financial statements filed by the month's end. A restated period has one row for each filing.
    properties:
      - name: borrower_id
        description: The firm. If not given, a hash of the statement and an occurrence number.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: period_end
        description: The last day of the fiscal year, or of the interim period.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: filed_date
        description: >-
          The day from which the statement was known. If not given, the period's end plus the contract's
          filing lag.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: period_start
        description: The first day of the period that the flows cover.
        logicalType: date
        physicalType: DATE
      - name: borrower_name
        description: The firm's name.
        logicalType: string
        physicalType: VARCHAR
      - name: source
        description: The source that delivered the row.
        logicalType: string
        physicalType: VARCHAR
        required: true
        tags: [derived]
      - name: currency
        description: The currency of the amounts, which are not converted.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: industry
        description: The firm's industry.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: state
        description: The firm's state or region.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
      - name: total_assets
        description: Total assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: current_assets
        description: Current assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: cash
        description: Cash and its equivalents.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: receivables
        description: Trade receivables.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: inventory
        description: Inventory.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: total_liabilities
        description: Total liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: current_liabilities
        description: Current liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: long_term_debt
        description: Long-term debt.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: equity
        description: Book equity, including minority interests.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: retained_earnings
        description: Retained earnings.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: sales
        description: Net sales.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: cost_of_goods_sold
        description: The cost of goods sold.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: depreciation
        description: Depreciation and amortisation.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: ebitda
        description: Earnings before interest, tax, depreciation and amortisation.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: ebit
        description: Earnings before interest and tax.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: interest_expense
        description: Interest expense.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: net_income
        description: Net income.
        logicalType: number
        physicalType: DOUBLE
        tags: [amount]
      - name: market_value
        description: The market value of equity at the period's end.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: dividends
        description: Dividends paid, common and preferred.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: preferred_equity
        description: Preferred equity, which is not among the liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: convertible_debt
        description: The part of the long-term liabilities that can be converted to shares.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: conversion_share
        description: The share of common equity that the convertibles' holders would own after converting.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, exclusiveMaximum: 1}
      - name: off_balance_liabilities
        description: Guarantees, leases and other liabilities that are not on the balance sheet.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
        tags: [amount]
      - name: log_assets
        description: A ready-made ratio, the logarithm of total assets.
        logicalType: number
        physicalType: DOUBLE
      - name: net_income_to_assets
        description: A ready-made ratio, net income over total assets.
        logicalType: number
        physicalType: DOUBLE
      - name: liabilities_to_assets
        description: A ready-made ratio, total liabilities over total assets.
        logicalType: number
        physicalType: DOUBLE
      - name: retained_earnings_to_assets
        description: A ready-made ratio, retained earnings over total assets.
        logicalType: number
        physicalType: DOUBLE
      - name: sales_growth
        description: A ready-made ratio, sales over the year before's, less 1.
        logicalType: number
        physicalType: DOUBLE
      - name: interest_cover
        description: A ready-made ratio, EBIT over interest expense.
        logicalType: number
        physicalType: DOUBLE
      - name: cash_ratio
        description: A ready-made ratio, cash over current liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: quick_ratio
        description: A ready-made ratio, current assets less inventory over current liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: inventory_to_cost_of_goods_sold
        description: A ready-made ratio, inventory over the cost of goods sold.
        logicalType: number
        physicalType: DOUBLE
      - name: default_date
        description: The day on which the firm defaulted, once that day has come.
        logicalType: date
        physicalType: DATE
      - name: defaulted_within_5y
        description: >-
          For a source with no default dates, whether the firm defaulted in the five years from filing.
          Empty until they have passed.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: attributes
        description: The other columns that the source's contract tags as segments.
        logicalType: object
        physicalType: MAP(VARCHAR, VARCHAR)
        tags: [derived]
    quality:
      - name: period_start_precedes_end
        description: is not before the period's end
        type: custom
        engine: credit-pipeline
        implementation:
          holds: period_start < period_end
          column: period_start
      - name: filing_follows_period
        description: is before the period's end
        type: custom
        engine: credit-pipeline
        implementation:
          holds: filed_date >= period_end
          column: filed_date
          action: quarantine
      - name: balance_sheet_balances
        description: differs from liabilities plus equity by more than 1%
        type: custom
        engine: credit-pipeline
        implementation:
          holds: abs(total_assets - total_liabilities - equity) <= 0.01 * total_assets
          column: total_assets
          action: flag
      - name: current_assets_within_total
        description: is above total assets
        type: custom
        engine: credit-pipeline
        implementation:
          holds: current_assets <= 1.01 * total_assets
          column: current_assets
          action: flag
      - name: current_liabilities_within_total
        description: is above total liabilities
        type: custom
        engine: credit-pipeline
        implementation:
          holds: current_liabilities <= 1.01 * total_liabilities
          column: current_liabilities
          action: flag
      - name: sales_is_not_negative
        description: >-
          is below 0 (if the file reverses its sign, give the property its header as physicalName, and
          `transformLogic: -sales`, and do the same for profits)
        # Where sales are credits, so are profits, and no ratio of income could be trusted.
        severity: error
        type: custom
        engine: credit-pipeline
        implementation:
          holds: sales >= 0
          column: sales
          action: flag
          max_share: 0.5
      - name: cost_of_goods_sold_is_not_negative
        description: >-
          is below 0 (if the file reverses its sign, give the property its header as physicalName, and
          `transformLogic: -cost_of_goods_sold`)
        type: custom
        engine: credit-pipeline
        implementation:
          holds: cost_of_goods_sold >= 0
          column: cost_of_goods_sold
          action: flag
          max_share: 0.01
      - name: depreciation_is_not_negative
        description: >-
          is below 0 (if the file reverses its sign, give the property its header as physicalName, and
          `transformLogic: -depreciation`)
        type: custom
        engine: credit-pipeline
        implementation:
          holds: depreciation >= 0
          column: depreciation
          action: flag
          max_share: 0.01
      - name: interest_expense_is_not_negative
        description: >-
          is below 0 (if the file reverses its sign, give the property its header as physicalName, and
          `transformLogic: -interest_expense`)
        type: custom
        engine: credit-pipeline
        implementation:
          holds: interest_expense >= 0
          column: interest_expense
          action: flag
          max_share: 0.01
      - name: long_term_debt_is_not_negative
        description: >-
          is below 0 (if the file reverses its sign, give the property its header as physicalName, and
          `transformLogic: -long_term_debt`)
        type: custom
        engine: credit-pipeline
        implementation:
          holds: long_term_debt >= 0
          column: long_term_debt
          action: flag
          max_share: 0.01
      - name: cash_is_not_negative
        description: >-
          is below 0 (if the file reverses its sign, give the property its header as physicalName, and
          `transformLogic: -cash`)
        type: custom
        engine: credit-pipeline
        implementation:
          holds: cash >= 0
          column: cash
          action: flag
          max_share: 0.2

  - name: prices
    description: The equity prices of listed firms up to the month's end.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: date
        description: The trading day.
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
      - name: price
        description: The closing price of one share.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {exclusiveMinimum: 0}
      - name: shares
        description: The number of shares outstanding.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {exclusiveMinimum: 0}
      - name: market_value
        description: The market value of equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {exclusiveMinimum: 0}
        tags: [amount]
      - name: currency
        description: The currency of the amounts, which are not converted.
        logicalType: string
        physicalType: VARCHAR
        tags: [segment]
    quality:
      - name: value_is_known
        description: has neither a price nor a market value
        type: custom
        engine: credit-pipeline
        implementation:
          holds: price IS NOT NULL OR market_value IS NOT NULL
