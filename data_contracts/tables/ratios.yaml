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
      - &borrower_id
        name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - &period_end
        name: period_end
        description: The last day of the fiscal year.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - &filed_date
        name: filed_date
        description: The day from which the statement was known.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - &firm
        name: firm
        description: The firm again. Rows with no id that repeat each other share one.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - &industry
        name: industry
        description: The firm's industry, as on the statement.
        logicalType: string
        physicalType: VARCHAR
      - &rating
        name: rating
        description: The lender's rating, if the firm had a loan at the filing.
        logicalType: string
        physicalType: VARCHAR
      - &excluded
        name: excluded
        description: Why it is outside the PD model, which is industry, odd_unit, small, unknown_period or short_year.
        logicalType: string
        physicalType: VARCHAR
      - name: in_default
        description: Whether the firm is in default at the month's end.
        logicalType: boolean
        physicalType: BOOLEAN
        required: true
      - &defaulted_1y
        name: defaulted_1y
        description: >-
          Whether it defaulted in the year from filing. Empty until that has passed, and if the statement is
          not one to fit on.
        logicalType: boolean
        physicalType: BOOLEAN
      - &defaulted_2y
        name: defaulted_2y
        description: The same over two years.
        logicalType: boolean
        physicalType: BOOLEAN
      - &defaulted_3y
        name: defaulted_3y
        description: The same over three years.
        logicalType: boolean
        physicalType: BOOLEAN
      - &defaulted_4y
        name: defaulted_4y
        description: The same over four years.
        logicalType: boolean
        physicalType: BOOLEAN
      - &defaulted_5y
        name: defaulted_5y
        description: The same over five years.
        logicalType: boolean
        physicalType: BOOLEAN
      - &log_assets
        name: log_assets
        description: The log of total assets.
        logicalType: number
        physicalType: DOUBLE
      - &log_real_assets
        name: log_real_assets
        description: The log of total assets at a CPI of 100.
        logicalType: number
        physicalType: DOUBLE
      - &inventory_to_cost_of_goods_sold
        name: inventory_to_cost_of_goods_sold
        description: Inventory over the cost of goods sold.
        logicalType: number
        physicalType: DOUBLE
      - &liabilities_to_assets
        name: liabilities_to_assets
        description: Total liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - &net_income_to_assets
        name: net_income_to_assets
        description: Net income over assets.
        logicalType: number
        physicalType: DOUBLE
      - &net_income_growth
        name: net_income_growth
        description: That less the year before's.
        logicalType: number
        physicalType: DOUBLE
      - &quick_ratio
        name: quick_ratio
        description: Current assets less inventory, over current liabilities.
        logicalType: number
        physicalType: DOUBLE
      - &retained_earnings_to_assets
        name: retained_earnings_to_assets
        description: Retained earnings over assets.
        logicalType: number
        physicalType: DOUBLE
      - &interest_cover
        name: interest_cover
        description: EBIT over interest expense.
        logicalType: number
        physicalType: DOUBLE
      - &cash_to_assets
        name: cash_to_assets
        description: Cash over assets.
        logicalType: number
        physicalType: DOUBLE
      - &cash_ratio
        name: cash_ratio
        description: Cash over current liabilities, which stands in where that is lacking.
        logicalType: number
        physicalType: DOUBLE
      - &sales_growth
        name: sales_growth
        description: Sales over the year before's, less 1.
        logicalType: number
        physicalType: DOUBLE
      - &current_ratio
        name: current_ratio
        description: >-
          Current assets over current liabilities. This and the rest are for the challenger and the
          benchmarks.
        logicalType: number
        physicalType: DOUBLE
      - &current_assets_to_assets
        name: current_assets_to_assets
        description: Current assets over assets.
        logicalType: number
        physicalType: DOUBLE
      - &current_liabilities_to_assets
        name: current_liabilities_to_assets
        description: Current liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - &long_term_debt_to_assets
        name: long_term_debt_to_assets
        description: Long-term debt over assets.
        logicalType: number
        physicalType: DOUBLE
      - &receivables_to_assets
        name: receivables_to_assets
        description: Receivables over assets.
        logicalType: number
        physicalType: DOUBLE
      - &inventory_to_assets
        name: inventory_to_assets
        description: Inventory over assets.
        logicalType: number
        physicalType: DOUBLE
      - &sales_to_assets
        name: sales_to_assets
        description: Sales over assets.
        logicalType: number
        physicalType: DOUBLE
      - &ebit_to_assets
        name: ebit_to_assets
        description: EBIT over assets.
        logicalType: number
        physicalType: DOUBLE
      - &depreciation_to_assets
        name: depreciation_to_assets
        description: Depreciation over assets.
        logicalType: number
        physicalType: DOUBLE
      - &gross_profit_to_assets
        name: gross_profit_to_assets
        description: Sales less the cost of goods sold, over assets.
        logicalType: number
        physicalType: DOUBLE
      - &ebitda_to_liabilities
        name: ebitda_to_liabilities
        description: EBITDA over liabilities.
        logicalType: number
        physicalType: DOUBLE
      - &income_to_liabilities
        name: income_to_liabilities
        description: Net income over liabilities.
        logicalType: number
        physicalType: DOUBLE
      - &income_below_ebit
        name: income_below_ebit
        description: Net income less EBIT, over assets.
        logicalType: number
        physicalType: DOUBLE
      - &income_less_leverage
        name: income_less_leverage
        description: Net income less liabilities, over assets.
        logicalType: number
        physicalType: DOUBLE
      - &margin
        name: margin
        description: Net income over sales.
        logicalType: number
        physicalType: DOUBLE
      - &current_share_of_liabilities
        name: current_share_of_liabilities
        description: Current liabilities over all liabilities.
        logicalType: number
        physicalType: DOUBLE
      - &other_liabilities
        name: other_liabilities
        description: Liabilities that are neither current nor long-term debt, over assets.
        logicalType: number
        physicalType: DOUBLE
      - &paid_in_capital
        name: paid_in_capital
        description: Equity less retained earnings, over assets.
        logicalType: number
        physicalType: DOUBLE
      - &log_liabilities
        name: log_liabilities
        description: The log of total liabilities.
        logicalType: number
        physicalType: DOUBLE
      - &liquid_assets
        name: liquid_assets
        description: Current assets less receivables and inventory, over assets.
        logicalType: number
        physicalType: DOUBLE
      - &liquid_to_liabilities
        name: liquid_to_liabilities
        description: The same over liabilities.
        logicalType: number
        physicalType: DOUBLE
      - &runway
        name: runway
        description: The same plus EBITDA, over assets.
        logicalType: number
        physicalType: DOUBLE
      - &earlier_income
        name: earlier_income
        description: Net income over assets in the year before.
        logicalType: number
        physicalType: DOUBLE
      - &asset_growth
        name: asset_growth
        description: Assets over the year before's, less 1.
        logicalType: number
        physicalType: DOUBLE
      - &liability_growth
        name: liability_growth
        description: Liabilities over the year before's, less 1.
        logicalType: number
        physicalType: DOUBLE
      - &ebit_change
        name: ebit_change
        description: The year's change in EBIT over assets.
        logicalType: number
        physicalType: DOUBLE
      - &leverage_change
        name: leverage_change
        description: The year's change in liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - &current_liabilities_change
        name: current_liabilities_change
        description: The year's change in current liabilities over assets.
        logicalType: number
        physicalType: DOUBLE
      - &long_term_debt_change
        name: long_term_debt_change
        description: The year's change in long-term debt over assets.
        logicalType: number
        physicalType: DOUBLE
      - &quick_ratio_change
        name: quick_ratio_change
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

  - name: pd_sample
    description: >-
      What the PD models are fitted and tested on, which is the ratios with the outcomes that they had at the
      last refit. While it stays the same, so do the models.
    properties:
      - *borrower_id
      - *period_end
      - *filed_date
      - *firm
      - *industry
      - *rating
      - *excluded
      - *defaulted_1y
      - *defaulted_2y
      - *defaulted_3y
      - *defaulted_4y
      - *defaulted_5y
      - *log_assets
      - *log_real_assets
      - *inventory_to_cost_of_goods_sold
      - *liabilities_to_assets
      - *net_income_to_assets
      - *net_income_growth
      - *quick_ratio
      - *retained_earnings_to_assets
      - *interest_cover
      - *cash_to_assets
      - *cash_ratio
      - *sales_growth
      - *current_ratio
      - *current_assets_to_assets
      - *current_liabilities_to_assets
      - *long_term_debt_to_assets
      - *receivables_to_assets
      - *inventory_to_assets
      - *sales_to_assets
      - *ebit_to_assets
      - *depreciation_to_assets
      - *gross_profit_to_assets
      - *ebitda_to_liabilities
      - *income_to_liabilities
      - *income_below_ebit
      - *income_less_leverage
      - *margin
      - *current_share_of_liabilities
      - *other_liabilities
      - *paid_in_capital
      - *log_liabilities
      - *liquid_assets
      - *liquid_to_liabilities
      - *runway
      - *earlier_income
      - *asset_growth
      - *liability_growth
      - *ebit_change
      - *leverage_change
      - *current_liabilities_change
      - *long_term_debt_change
      - *quick_ratio_change
      - name: cpi
        description: The consumer price index on the day of the filing.
        logicalType: number
        physicalType: DOUBLE

  - name: last_refit
    description: The day of the last refit. It has no row if there are no statements.
    properties:
      - name: known_by
        description: The last day whose filings and defaults the models may know of.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
