# The bankruptcy data set of Lombardo et al. (2022), CC BY 4.0. The headers are spelt as in the file.
apiVersion: v3.2.0
kind: DataContract
id: us_listed_firms
version: 1.0.0
status: active
description:
  purpose: Yearly statements of US listed firms, with their bankruptcies.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/us_listed_firms}

customProperties:
  - {property: delivery, value: full}
  - {property: as_of_from, value: observed_until}
  - {property: filing_lag_days, value: 0}
  # Amounts are in millions of dollars.
  - {property: amount_unit, value: 1000000}
  - property: caveats
    value:
      - The file gives years, not dates. Each statement is taken to end, and to be known, on 31 December.
      - A failed firm is taken to default on 31 December of the year after its last statement.
      - A firm that leaves the file without failing is taken to have survived.
      - The file has no cash, interest expense or industry, and some years are missing inside a firm's history.

schema:
  - name: statements
    properties:
      - {name: borrower_id, physicalName: company_name, logicalType: string}
      - {name: fiscal_year, physicalName: year, logicalType: integer, tags: [helper], required: true}
      - name: period_end
        logicalType: date
        transformLogic: make_date(fiscal_year, 12, 31)
      - name: status
        physicalName: Company Status
        logicalType: string
        tags: [helper]
        required: true
        transformLogic: lower(status)
        enum: [{value: alive}, {value: failed}]
      # Every row of a firm that fails in the end says "failed", which as it stands would leak the future.
      # The failure gets its date here, and no month before that date sees it.
      - name: last_year
        logicalType: integer
        tags: [helper]
        transformLogic: max(fiscal_year) OVER (PARTITION BY borrower_id)
      - name: default_date
        logicalType: date
        transformLogic: CASE WHEN status = 'failed' THEN make_date(last_year + 1, 12, 31) END
      # The status tells of the year after the statement.
      - name: observed_until
        logicalType: date
        tags: [helper]
        transformLogic: make_date(fiscal_year + 1, 12, 31)
      - {name: currency, logicalType: string, transformLogic: "'USD'"}
      - {name: total_assets, physicalName: Total Assets, logicalType: number}
      - {name: current_assets, physicalName: Current assets, logicalType: number}
      - {name: receivables, physicalName: Total Receivable, logicalType: number}
      - {name: inventory, physicalName: Inventory, logicalType: number}
      - {name: total_liabilities, physicalName: Total Liabilities, logicalType: number}
      - {name: current_liabilities, physicalName: Total Current Liabilitie, logicalType: number}
      - {name: long_term_debt, physicalName: Total Long-term Debt, logicalType: number}
      - {name: retained_earnings, physicalName: Retained Earnings, logicalType: number}
      - {name: sales, physicalName: Net Sales, logicalType: number}
      - {name: cost_of_goods_sold, physicalName: Cost of goods sold, logicalType: number}
      - {name: depreciation, physicalName: Depreciation and amortization, logicalType: number}
      - {name: ebitda, physicalName: EBDITDA, logicalType: number}
      - {name: ebit, physicalName: EBIT, logicalType: number}
      - {name: net_income, physicalName: Net Income, logicalType: number}
      - {name: market_value, physicalName: Market Value, logicalType: number}
