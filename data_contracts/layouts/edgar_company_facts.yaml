# Company facts from the US SEC's EDGAR. The reader makes one row of each fiscal year, and another
# wherever a later filing restates it.
apiVersion: v3.2.0
kind: DataContract
id: edgar_company_facts
version: 1.0.0
status: active
description:
  purpose: A filer's yearly statements from EDGAR, under US GAAP or IFRS.

servers:
  - {server: inbox, type: local, format: json, path: inbox/edgar_company_facts}

customProperties:
  # Each file is one filer, so a later file adds to the earlier ones.
  - {property: delivery, value: increment}
  - {property: as_of_from, value: filed_date}
  - property: caveats
    value:
      - Statements from EDGAR come from annual reports only, and count from the day on which they were filed.
        They say nothing of defaults.

schema:
  - name: statements
    properties:
      - {name: borrower_id, physicalName: cik, logicalType: string}
      - {name: borrower_name, physicalName: entity_name, logicalType: string}
      - {name: period_start, physicalName: period_start, logicalType: date}
      - {name: period_end, physicalName: period_end, logicalType: date}
      - {name: filed_date, physicalName: filed_date, logicalType: date}
      - {name: currency, physicalName: currency, logicalType: string}
      - {name: total_assets, physicalName: total_assets, logicalType: number}
      - {name: total_liabilities, physicalName: total_liabilities, logicalType: number}
      - {name: equity, physicalName: equity, logicalType: number}
      - {name: current_assets, physicalName: current_assets, logicalType: number}
      - {name: current_liabilities, physicalName: current_liabilities, logicalType: number}
      - {name: cash, physicalName: cash, logicalType: number}
      - {name: inventory, physicalName: inventory, logicalType: number}
      - {name: receivables, physicalName: receivables, logicalType: number}
      - {name: long_term_debt, physicalName: long_term_debt, logicalType: number}
      - {name: retained_earnings, physicalName: retained_earnings, logicalType: number}
      - {name: sales, physicalName: sales, logicalType: number}
      - {name: cost_of_goods_sold, physicalName: cost_of_goods_sold, logicalType: number}
      - {name: ebit, physicalName: ebit, logicalType: number}
      - {name: depreciation, physicalName: depreciation, logicalType: number}
      - {name: interest_expense, physicalName: interest_expense, logicalType: number}
      - {name: net_income, physicalName: net_income, logicalType: number}
