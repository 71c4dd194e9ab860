apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-market
version: 1.0.0
status: active
schema:
  - name: prices_provenance
    description: The file and row of each price.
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
      - name: file
        description: The delivered file.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: row_number
        description: The row in it.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: equity_history
    description: The market value of each listed firm's equity, and the return on it.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: known_on
        description: The day from which the value was known.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: date
        description: The day of the value.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: basis
        description: prices, or statements until a firm's prices begin.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: market_value
        description: The market value of equity. Empty until there is a count of shares.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: currency
        description: Its currency.
        logicalType: string
        physicalType: VARCHAR
      - name: log_return
        description: The logarithm of the return since the row before, free of splits and issues.
        logicalType: number
        physicalType: DOUBLE
      - name: event
        description: split, mistimed_split, suspected_split, rescaled, suspected_unit, leap or shares_carried.
        logicalType: string
        physicalType: VARCHAR

  - name: firm_values
    description: Each firm's assets at each of its filings and month ends, from what was known on that day.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: date
        description: The day of the valuation.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: basis
        description: Where the value comes from, which is prices, statements or comparables.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: status
        description: current, or why there is no value.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: period_end
        description: The year end of the statement that gave the liabilities.
        logicalType: date
        physicalType: DATE
      - name: filed_date
        description: The day of that statement's filing.
        logicalType: date
        physicalType: DATE
      - name: price_date
        description: The day of the market value.
        logicalType: date
        physicalType: DATE
      - name: equity
        description: The market value of common equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: short_term
        description: Current liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: long_term
        description: The other liabilities, with those off the balance sheet.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: claims
        description: All that ranks before common equity, which is those two and preferred equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: payouts
        description: A year's interest and dividends.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: convertible
        description: The convertible part of the liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: conversion_share
        description: The share of common equity that it converts to.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: default_point
        description: The default point at one year.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: returns
        description: The number of returns behind its own volatility.
        logicalType: integer
        physicalType: BIGINT
      - name: equity_volatility
        description: The yearly volatility of those returns.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: own_volatility
        description: The asset volatility that they imply.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: prior_volatility
        description: That of listed firms of its size and industry.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: asset_volatility
        description: The blend of the two, which is used.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: asset_value
        description: The market value of its assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: distance_to_default
        description: At one year, in the form that the settings choose.
        logicalType: number
        physicalType: DOUBLE
      - name: simple_distance
        description: Market net worth over one standard deviation of the assets.
        logicalType: number
        physicalType: DOUBLE
      - name: private_value
        description: >-
          The asset value by comparables alone. A listed firm has it at its filings, with its own prices
          withheld.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: private_volatility
        description: The asset volatility in the same way.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: market_leverage
        description: The claims, over the claims plus equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: market_to_book
        description: The claims plus equity, over book assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: excess_return
        description: The last year's log return, less the median listed firm's.
        logicalType: number
        physicalType: DOUBLE
      - name: relative_size
        description: The logarithm of equity, less the median listed firm's.
        logicalType: number
        physicalType: DOUBLE

  - name: market_model
    description: The market model in force, in one row.
    properties:
      - name: known_by
        description: The day after which nothing entered the fit.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: document
        description: The maps, the combined model and the settings, as JSON.
        logicalType: string
        physicalType: VARCHAR
        required: true

  - name: market_map
    description: The fitted maps from distance to default to PD, before the bounds.
    properties:
      - name: model
        description: market or private_firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: horizon_years
        description: 1 to 5.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: distance_to_default
        description: The distance at that horizon.
        logicalType: number
        physicalType: DOUBLE
        primaryKey: true
        required: true
      - name: pd
        description: The cumulative PD.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: statements
        description: The statements that the map was fitted on.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: defaults
        description: Those followed by a default.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: market_pd
    description: Each firm's PD from markets at the month's end.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: model
        description: market for a listed firm, or private_firm.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: basis
        description: Where the value comes from, which is prices, statements or comparables.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: status
        description: current, or why there is no PD. The month's notes explain each.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: period_end
        description: The year end of the statement that gave the liabilities.
        logicalType: date
        physicalType: DATE
      - name: filed_date
        description: The day of that statement's filing.
        logicalType: date
        physicalType: DATE
      - name: price_date
        description: The day of the market value.
        logicalType: date
        physicalType: DATE
      - name: equity
        description: The market value of common equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: short_term
        description: Current liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: long_term
        description: The other liabilities, with those off the balance sheet.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: claims
        description: All that ranks before common equity, which is those two and preferred equity.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: payouts
        description: A year's interest and dividends.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: convertible
        description: The convertible part of the liabilities.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: conversion_share
        description: The share of common equity that it converts to.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: default_point
        description: The default point at one year.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: returns
        description: The number of returns behind its own volatility.
        logicalType: integer
        physicalType: BIGINT
      - name: equity_volatility
        description: The yearly volatility of those returns.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: own_volatility
        description: The asset volatility that they imply.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: prior_volatility
        description: That of listed firms of its size and industry.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: asset_volatility
        description: The blend of the two, which is used.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: asset_value
        description: The market value of its assets.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: distance_to_default
        description: At one year, in the form that the settings choose.
        logicalType: number
        physicalType: DOUBLE
      - name: simple_distance
        description: Market net worth over one standard deviation of the assets.
        logicalType: number
        physicalType: DOUBLE
      - name: map
        description: fitted, or paper for the curve through Crosbie's two points.
        logicalType: string
        physicalType: VARCHAR
      - name: pd_1y
        description: The one-year PD.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_2y
        description: The cumulative PD over two years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_3y
        description: Over three years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_4y
        description: Over four years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_5y
        description: Over five years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: grade
        description: The grade of the five-year PD.
        logicalType: string
        physicalType: VARCHAR
      - name: bounded
        description: Whether the one-year PD is held at 0.02% or 20%.
        logicalType: boolean
        physicalType: BOOLEAN
      - name: pd_1y_combined
        description: The one-year PD by the combined model of statements and the market.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: pd_5y_combined
        description: The same over five years.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: beta
        description: Its equity's beta. Empty with under 12 monthly returns, and then taken as 1.
        logicalType: number
        physicalType: DOUBLE

  - name: market_falls
    description: Each firm's PD after a fall in the market.
    properties:
      - name: fall
        description: The fall.
        logicalType: number
        physicalType: DOUBLE
        primaryKey: true
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: asset_value
        description: The value of its assets after it. Empty if the solver did not converge.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0}
      - name: distance_to_default
        description: Its distance to default.
        logicalType: number
        physicalType: DOUBLE
      - name: pd_1y
        description: Its one-year PD.
        logicalType: number
        physicalType: DOUBLE
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: market_paths
    description: Each firm's PD on each day on which it was valued, by today's map.
    properties:
      - name: borrower_id
        description: The firm.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: date
        description: The day.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: basis
        description: Where the value comes from, which is prices, statements or comparables.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: distance_to_default
        description: Its distance to default on that day.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: pd_1y
        description: Its one-year PD.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}

  - name: paths_to_default
    description: The one-year PDs of listed firms in the months before they defaulted.
    properties:
      - name: months_before
        description: The months before the default.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: firms
        description: The firms that had a PD then.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: lower_quartile
        description: The lower quartile of their PDs.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: median
        description: The median.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: upper_quartile
        description: The upper quartile.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: median_of_all
        description: The median of all listed firms, on all days.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0, maximum: 1}
