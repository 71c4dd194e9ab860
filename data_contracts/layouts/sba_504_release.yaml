# The US Small Business Administration's quarterly FOIA release of its 504 loans, with payoff dates.
apiVersion: v3.2.0
kind: DataContract
id: sba_504_release
version: 1.0.0
status: active
description:
  purpose: US SBA 504 loans as released each quarter under FOIA, one row for the life of each.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/sba_504_release}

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
      - The amounts are the SBA's own part of each project, which ranks behind a bank's loan. It has no interest rate.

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
      - name: days_past_due
        logicalType: integer
        transformLogic: 30 * TRY_CAST(regexp_extract(status, '^([0-9]+)MONTHS?PASTDUE$', 1) AS INTEGER)
      - {name: origination_date, physicalName: ApprovalDate, logicalType: date}
      - {name: original_amount, physicalName: GrossApproval, logicalType: number}
      - {name: term_months, physicalName: TermInMonths, logicalType: integer}
      # The 7(a) release has the same headers otherwise, and its loans are partly guaranteed.
      - {name: third_party_amount, physicalName: ThirdPartyDollars, logicalType: string, tags: [helper]}
      - {name: default_date, physicalName: ChargeOffDate, logicalType: date}
      - name: defaulted
        logicalType: boolean
        transformLogic: status IN ('CHGOFF', 'CHARGEDOFF')
      - {name: closed, logicalType: boolean, transformLogic: "status IN ('PIF', 'PREPAIDINFULL')"}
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
            OR regexp_full_match(status, 'CURRENT|INDEFERMENT|INCATCHUP|[0-9]+MONTHS?PASTDUE')
          column: status
          action: quarantine
