# The US Small Business Administration's quarterly FOIA release of its 7(a) loans, with payoff dates.
apiVersion: v3.2.0
kind: DataContract
id: sba_7a_release
version: 1.0.0
status: active
description:
  purpose: US SBA 7(a) loans as released each quarter under FOIA, one row for the life of each.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/sba_7a_release}

customProperties:
  - {property: shape, value: life}
  - {property: delivery, value: full}
  - {property: as_of_from, value: as_of_date}
  # The releases start with the fiscal year 1991.
  - {property: history_complete_from, value: "1990-10"}
  # For amortising a loan that has no rate of its own. The tape has no balances.
  - {property: assumed_interest_rate, value: 0.06}
  - {property: date_order, value: mdy}
  - property: caveats
    value:
      - The tape has no balances or ratings. Exposure is the approved amount, amortised, and a live loan leaves
        the book when its term ends.
      - The tape has no ids, so each row is its own borrower.
      - The charge-off date stands for the default date, though a charge-off comes well after the default.
      - A charge-off amount of 0 is read as unknown.
      - Payoff dates pile up in May 2005, so earlier ones are a back-fill.
      - The term seems to be rewritten after default. Never segment by term.
      - A charge-off includes the part that the SBA guarantees. Credit lines are amortised like term loans.
      - A loan in liquidation, or whose guarantee the SBA has paid, is a default with no date until it is charged off.
      - The SBA does not define some statuses. PSTDUE, DELINQ and DEFERD give no days, and count as performing.
        CLSLN is a closed loan, and a default only if it has a charge-off date.

schema:
  - name: loans
    properties:
      - {name: as_of_date, physicalName: AsOfDate, logicalType: date}
      - {name: borrower_name, physicalName: BorrName, logicalType: string}
      - name: status
        physicalName: LoanStatus
        logicalType: string
        tags: [helper]
        required: true
        transformLogic: upper(regexp_replace(status, '[^A-Za-z0-9]', '', 'g'))
      - {name: origination_date, physicalName: ApprovalDate, logicalType: date}
      - {name: original_amount, physicalName: GrossApproval, logicalType: number}
      - {name: term_months, physicalName: TermInMonths, logicalType: integer}
      # The release gives rates in percent, and 0 where it has none.
      - name: interest_rate
        physicalName: InitialInterestRate
        logicalType: number
        transformLogic: nullif(interest_rate, 0) / 100
      - {name: guaranteed_amount, physicalName: SBAGuaranteedApproval, logicalType: number, tags: [helper]}
      - name: guaranteed_share
        logicalType: number
        transformLogic: guaranteed_amount / nullif(original_amount, 0)
      - {name: credit_line, physicalName: RevolverStatus, logicalType: boolean, tags: [segment]}
      - {name: default_date, physicalName: ChargeOffDate, logicalType: date}
      - name: defaulted
        logicalType: boolean
        transformLogic: >-
          status IN ('CHGOFF', 'CHARGEDOFF', 'LIQUID', 'PURCHNOTCO', 'SOLDCO')
          OR (status = 'CLSLN' AND default_date IS NOT NULL)
      - name: closed
        logicalType: boolean
        transformLogic: status IN ('PIF', 'PREPAIDINFULL', 'CLSLN', 'SOLDCO', 'SOLDNC')
      # A charge-off ends the workout.
      - name: closing_date
        physicalName: PaidInFullDate
        logicalType: date
        transformLogic: greatest(closing_date, default_date)
      - name: loss
        physicalName: GrossChargeOffAmount
        logicalType: number
        transformLogic: nullif(loss, 0)
      # The NAICS sector.
      - name: industry
        physicalName: NaicsCode
        logicalType: string
        transformLogic: >-
          CASE
          WHEN left(industry, 2) IN ('31', '32', '33') THEN '31-33'
          WHEN left(industry, 2) IN ('44', '45') THEN '44-45'
          WHEN left(industry, 2) IN ('48', '49') THEN '48-49'
          WHEN regexp_matches(industry, '^[1-9][0-9]') THEN left(industry, 2) END
      - {name: state, physicalName: BorrState, logicalType: string}
      - {name: business_type, physicalName: BusinessType, logicalType: string, tags: [segment]}
    quality:
      - name: loan_was_funded
        description: is a loan that was cancelled or never funded
        type: custom
        engine: credit-pipeline
        implementation:
          holds: status NOT IN ('CANCLD', 'CANCELED', 'CANCELLED', 'COMMIT', 'NOTFUNDED')
          column: status
          action: exclude
      # EXEMPT is a loan that is still live.
      - name: status_is_known
        description: is not a status that this layout knows
        type: custom
        engine: credit-pipeline
        implementation:
          holds: >-
            regexp_full_match(status, 'PIF|PREPAIDINFULL|CHGOFF|CHARGEDOFF|EXEMPT|CANCLD|CANCELL?ED|COMMIT|NOTFUNDED')
            OR regexp_full_match(status, 'CURR|PSTDUE|DELINQ|DEFERD|LIQUID|PURCHNOTCO|CLSLN|SOLDCO|SOLDNC')
          column: status
          action: quarantine
