# The US Small Business Administration's FOIA release of its 504 loans.
apiVersion: v3.2.0
kind: DataContract
id: sba_504_foia
version: 1.0.0
status: active
description:
  purpose: US SBA 504 loans as released under FOIA, one row for the life of each.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/sba_504_foia}

customProperties:
  - {property: shape, value: life}
  - {property: delivery, value: full}
  # The release does not state its date. It is no earlier than its latest approval or charge-off.
  - {property: as_of_from, value: latest_event}
  - {property: history_complete_from, value: "1990-01"}
  # For amortising a loan that has no rate of its own. The tape has no balances.
  - {property: assumed_interest_rate, value: 0.06}
  - property: caveats
    value:
      - An extract with finished loans only (PIF and CHGOFF, and no EXEMPT) lacks the loans that are still
        live. Its recent default rates are far too high, and its book is not the lender's.
      - The tape has no payoff dates. A loan that was repaid early counts as live until its term ends or until
        the file's date, which understates default rates and overstates the book of an earlier month.
      - The tape has no balances or ratings. Exposure is the approved amount, amortised.
      - The tape has no ids, so each row is its own borrower.
      - The charge-off date stands for the default date, though a charge-off comes well after the default.
      - A charge-off amount of 0 is read as unknown.

schema:
  - name: loans
    properties:
      - name: status
        physicalName: LoanStatus
        logicalType: string
        tags: [helper]
        required: true
        transformLogic: upper(replace(status, ' ', ''))
        # EXEMPT is a loan that is still live.
        enum: [{value: PIF}, {value: CHGOFF}, {value: EXEMPT}, {value: CANCLD}, {value: NOTFUNDED}]
      - {name: origination_date, physicalName: ApprovalDate, logicalType: date}
      - {name: original_amount, physicalName: GrossApproval, logicalType: number}
      - {name: term_months, physicalName: TermInMonths, logicalType: integer}
      # The release gives rates in percent.
      - name: interest_rate
        physicalName: InitialInterestRate
        logicalType: number
        transformLogic: interest_rate / 100
      - {name: defaulted, logicalType: boolean, transformLogic: status = 'CHGOFF'}
      - {name: closed, logicalType: boolean, transformLogic: status = 'PIF'}
      - {name: default_date, physicalName: ChargeOffDate, logicalType: date}
      # A charge-off ends the workout. One after maturity must not keep its loan in later cohorts, which the
      # loans that were repaid have left.
      - name: closing_date
        logicalType: date
        transformLogic: >-
          CASE WHEN date_sub('month', origination_date, default_date) < term_months THEN default_date END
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
      # The 7(a) release has the same headers otherwise, and its loans are partly guaranteed.
      - {name: third_party_amount, physicalName: ThirdPartyDollars, logicalType: string, tags: [helper]}
      - name: latest_event
        logicalType: date
        tags: [helper]
        transformLogic: greatest(origination_date, default_date)
    quality:
      - name: loan_was_funded
        description: is a loan that was cancelled or never funded
        type: custom
        engine: credit-pipeline
        implementation:
          holds: status NOT IN ('CANCLD', 'NOTFUNDED')
          column: status
          action: exclude
