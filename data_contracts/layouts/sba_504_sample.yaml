# A sample of the US Small Business Administration's FOIA release, prepared by sfhansen/mse246_project.
apiVersion: v3.2.0
kind: DataContract
id: sba_504_sample
version: 1.0.0
status: active
description:
  purpose: US SBA 504 loans, live ones included, one row for the life of each.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/sba_504_sample}

customProperties:
  - {property: shape, value: life}
  - {property: delivery, value: full}
  - {property: as_of_from, value: as_of_date}
  - {property: history_complete_from, value: "1990-01"}
  # The tape has neither balances nor rates, so each loan is amortised at this rate.
  - {property: assumed_interest_rate, value: 0.06}
  - property: caveats
    value:
      - The tape has no payoff dates. A loan that was repaid early counts as live until its term ends, so
        default rates are understated and the book is overstated.
      - The tape has no balances or ratings. Exposure is the approved amount, amortised at an assumed rate.
      - The tape has no ids, so each row is its own borrower. Rows that repeat another exactly may be distinct
        loans, and are kept.
      - The charge-off date stands for the default date, though a charge-off comes well after the default.
      - A charge-off amount of 0 is read as unknown. None is known before May 2005, so the LGD rests on later
        years. Some amounts exceed the approval, and are used as they are.
      - Many loans have no industry.

schema:
  - name: loans
    properties:
      - {name: as_of_date, physicalName: AsOfDate, logicalType: date, required: true}
      - {name: origination_date, physicalName: ApprovalDate, logicalType: date}
      - {name: original_amount, physicalName: GrossApproval, logicalType: number}
      - {name: term_months, physicalName: TermInMonths, logicalType: integer}
      - {name: defaulted, physicalName: ChargedOff, logicalType: boolean}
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
      - {name: industry, physicalName: Industry, logicalType: string}
      - {name: state, physicalName: BorrState, logicalType: string}
      - {name: business_type, physicalName: BusinessType, logicalType: string, tags: [segment]}
