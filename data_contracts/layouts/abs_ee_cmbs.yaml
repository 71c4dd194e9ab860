# Commercial mortgages in the SEC's Form ABS-EE (Schedule AL, item 2), with the monthly filings in one table.
apiVersion: v3.2.0
kind: DataContract
id: abs_ee_cmbs
version: 1.0.0
status: active
description:
  purpose: Commercial mortgages from the SEC's Form ABS-EE, as monthly snapshots.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/abs_ee_cmbs}

customProperties:
  - {property: shape, value: snapshot}
  - {property: delivery, value: period}
  - {property: as_of_from, value: as_of_date}
  # The first filings were made then.
  - {property: history_complete_from, value: "2016-11"}
  # A trust's period may end on any day, and stands for the month that it ends in.
  - {property: early_snapshots, value: same_month}
  - {property: date_order, value: mdy}
  - property: caveats
    value:
      - A trust's reporting period ends in the middle of a month, and stands for that month's end.
      - Arrears are filed in bands, and are read as the least in each, which is 1, 30, 60 or 90 days.
      - A loan that was liquidated or paid off at a discount is a default, though it is then filed as current.
        A loan that closed with no realised loss on file has a loss of 0.
      - The filings name no borrowers, so each loan is its own. Amounts are the trust's part of each loan.

schema:
  - name: loans
    properties:
      - {name: as_of_date, physicalName: reportingPeriodEndDate, logicalType: date}
      # The SEC's assetNumber is unique only within one trust. A table of several needs a loanID.
      - name: loan_id
        physicalName: loanID
        logicalType: string
        customProperties: [{property: also_named, value: [assetNumber]}]
      - {name: origination_date, physicalName: originationDate, logicalType: date}
      - {name: original_amount, physicalName: originalLoanAmount, logicalType: number}
      - {name: maturity_date, physicalName: maturityDate, logicalType: date}
      - {name: interest_rate, physicalName: reportPeriodInterestRatePercentage, logicalType: number}
      - name: scheduled_balance
        physicalName: reportPeriodEndScheduledLoanBalanceAmount
        logicalType: number
        tags: [helper]
      # 1, 10 and 11 are part payments; 2, 5, 8 and 9 payoffs; 4 a repurchase; 3 and 7 liquidations; 6 a discounted payoff.
      - {name: exit_code, physicalName: liquidationPrepaymentCode, logicalType: integer, tags: [helper]}
      # A closed loan stays in the filings, with a balance of 0 and then none.
      - name: balance
        physicalName: reportPeriodEndActualBalanceAmount
        logicalType: number
        transformLogic: >-
          coalesce(balance, CASE WHEN coalesce(scheduled_balance = 0, exit_code BETWEEN 2 AND 9) THEN 0 END)
      - {name: closed, logicalType: boolean, transformLogic: balance = 0}
      # 0 is current, A within the grace period, and B under 30 days late. 1, 2 and 3 are 30, 60 and 90 days or
      # more. 4 is a matured balloon that performs, and 5 one that does not.
      - name: status
        physicalName: paymentStatusLoanCode
        logicalType: string
        tags: [helper]
        transformLogic: upper(regexp_replace(status, '[.]0$', ''))
      - name: days_past_due
        logicalType: integer
        transformLogic: >-
          CASE WHEN status IN ('0', 'A', '4') THEN 0 WHEN status = 'B' THEN 1
          WHEN status IN ('1', '2', '3') THEN 30 * CAST(status AS INTEGER) END
      - name: defaulted
        logicalType: boolean
        transformLogic: coalesce(status = '5' OR exit_code IN (3, 6, 7), false)
      # The loss to date, which every later filing repeats.
      - name: loss
        physicalName: realizedLossToTrustAmount
        logicalType: number
        transformLogic: coalesce(loss, CASE WHEN closed THEN 0 END)
    quality:
      - name: status_is_known
        description: is not one of the SEC's codes for the status of a commercial mortgage
        type: custom
        engine: credit-pipeline
        implementation:
          holds: status IN ('0', 'A', 'B', '1', '2', '3', '4', '5')
          column: status
          action: quarantine
