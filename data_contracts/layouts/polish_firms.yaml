# The Polish companies bankruptcy data of Zięba, Tomczak and Tomczak (2016), UCI, CC BY 4.0.
apiVersion: v3.2.0
kind: DataContract
id: polish_firms
version: 1.0.0
status: active
description:
  purpose: Ratios of Polish firms, with their bankruptcies within five years.

servers:
  - {server: inbox, type: local, format: arff, path: inbox/polish_firms}

customProperties:
  - {property: delivery, value: full}
  - {property: as_of_from, value: observed_until}
  - {property: filing_lag_days, value: 0}
  - property: caveats
    value:
      - The file has no dates. Every statement is given the nominal date 2007-12-31, so its outcome is known
        from 2012-12. It supports a five-year horizon only.
      - The file has no ids, so each row is its own firm. Rows that repeat another exactly are kept.
      - Whether sales growth or interest cover is missing gives the outcome away. A model that can use that,
        such as a tree, scores far better here than it would in use.

schema:
  - name: statements
    properties:
      - {name: period_end, logicalType: date, transformLogic: DATE '2007-12-31'}
      - {name: observed_until, logicalType: date, tags: [helper], transformLogic: DATE '2012-12-31'}
      - {name: net_income_to_assets, physicalName: Attr1, logicalType: number}
      - {name: liabilities_to_assets, physicalName: Attr2, logicalType: number}
      - {name: retained_earnings_to_assets, physicalName: Attr6, logicalType: number}
      # The file has sales over last year's.
      - {name: sales_growth, physicalName: Attr21, logicalType: number, transformLogic: sales_growth - 1}
      - {name: interest_cover, physicalName: Attr27, logicalType: number}
      - {name: log_assets, physicalName: Attr29, logicalType: number}
      - {name: cash_ratio, physicalName: Attr40, logicalType: number}
      - {name: quick_ratio, physicalName: Attr46, logicalType: number}
      # The file has days of inventory.
      - name: inventory_to_cost_of_goods_sold
        physicalName: Attr47
        logicalType: number
        transformLogic: inventory_to_cost_of_goods_sold / 365
      - {name: defaulted_within_5y, physicalName: class, logicalType: boolean, required: true}
