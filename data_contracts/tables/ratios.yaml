apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-ratios
version: 1.0.0
status: active
schema:
  - name: ratios
    description: >-
      Each statement's ratios, and whether a default followed. A ratio whose denominator is not above 0 is
      empty.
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
        description: The day from which the statement was known.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: firm
        description: The firm again. Rows with no id that repeat each other share one.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: industry
        description: The firm's industry, as on the statement.
        logicalType: string
        physicalType: VARCHAR
      - name: rating
        description: The lender's rating, if the firm had a loan at the filing.
        logicalType: string
        physicalType: VARCHAR
      - name: excluded
        description: Why it is outside the PD model, which is industry, odd_unit, small, unknown_period or short_year.
        logicalType: string
        physicalType: VARCHAR
      - name: in_default
        description: Whether the firm is in default at the month's end.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - name: defaulted_1y
        description: >-
          Whether it defaulted in the year from filing. Empty until that has passed, and if the statement is
          not one to fit on.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: defaulted_2y
        description: The same over two years.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: defaulted_3y
        description: The same over three years.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: defaulted_4y
        description: The same over four years.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: defaulted_5y
        description: The same over five years.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: log_assets
        description: The log of total assets.
        logicalType: number
        physicalType: DOUBLE
      - name: log_real_assets
        description: The log of total assets at a CPI of 100.
        logicalType: number
        physicalType: DOUBLE
      - name: inventory_to_cost_of_goods_sold
        description: Inventory over the cost of goods sold.
        logicalType: number
        physicalType: DOUBLE
      - name: liabilities_to_assets
        description: Total liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: net_income_to_assets
        description: Net income over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: net_income_growth
        description: That less the year before's.
        logicalType: number
        physicalType: DOUBLE
      - name: quick_ratio
        description: Current assets less inventory, over current liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: retained_earnings_to_assets
        description: Retained earnings over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: interest_cover
        description: EBIT over interest expense.
        logicalType: number
        physicalType: DOUBLE
      - name: cash_to_assets
        description: Cash over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: cash_ratio
        description: Cash over current liabilities, which stands in where that is lacking.
        logicalType: number
        physicalType: DOUBLE
      - name: sales_growth
        description: Sales over the year before's, less 1.
        logicalType: number
        physicalType: DOUBLE
      - name: current_ratio
        description: >-
          Current assets over current liabilities. This and the rest are for the challenger and the
          benchmarks.
        logicalType: number
        physicalType: DOUBLE
      - name: current_assets_to_assets
        description: Current assets over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: current_liabilities_to_assets
        description: Current liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: long_term_debt_to_assets
        description: Long-term debt over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: receivables_to_assets
        description: Receivables over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: inventory_to_assets
        description: Inventory over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: sales_to_assets
        description: Sales over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: ebit_to_assets
        description: EBIT over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: depreciation_to_assets
        description: Depreciation over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: gross_profit_to_assets
        description: Sales less the cost of goods sold, over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: ebitda_to_liabilities
        description: EBITDA over liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: income_to_liabilities
        description: Net income over liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: income_below_ebit
        description: Net income less EBIT, over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: income_less_leverage
        description: Net income less liabilities, over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: margin
        description: Net income over sales.
        logicalType: number
        physicalType: DOUBLE
      - name: current_share_of_liabilities
        description: Current liabilities over all liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: other_liabilities
        description: Liabilities that are neither current nor long-term debt, over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: paid_in_capital
        description: Equity less retained earnings, over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: log_liabilities
        description: The log of total liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: liquid_assets
        description: Current assets less receivables and inventory, over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: liquid_to_liabilities
        description: The same over liabilities.
        logicalType: number
        physicalType: DOUBLE
      - name: runway
        description: The same plus EBITDA, over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: earlier_income
        description: Net income over assets in the year before.
        logicalType: number
        physicalType: DOUBLE
      - name: asset_growth
        description: Assets over the year before's, less 1.
        logicalType: number
        physicalType: DOUBLE
      - name: liability_growth
        description: Liabilities over the year before's, less 1.
        logicalType: number
        physicalType: DOUBLE
      - name: ebit_change
        description: The year's change in EBIT over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: leverage_change
        description: The year's change in liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: current_liabilities_change
        description: The year's change in current liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: long_term_debt_change
        description: The year's change in long-term debt over assets.
        logicalType: number
        physicalType: DOUBLE
      - name: quick_ratio_change
        description: The year's change in the quick ratio.
        logicalType: number
        physicalType: DOUBLE

  - name: ratio_rules
    description: How many statements each rule for awkward ones touched.
    properties:
      - name: rule
        description: The rule.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: statements
        description: The number of statements.
        logicalType: integer
        physicalType: BIGINT
        required: true
