# US Small Business Administration loans, as published by Li, Mickel and Taylor (2018).
apiVersion: v3.2.0
kind: DataContract
id: sba_7a
version: 1.0.0
status: active
description:
  purpose: US SBA 7(a) loans, one row for the life of each.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/sba_7a}

customProperties:
  - {property: shape, value: life}
  - {property: delivery, value: full}
  # The file does not state its date. It is no earlier than its latest approval or charge-off.
  - {property: as_of_from, value: latest_event}
  # The first charge-offs in the file are of 1988, though some loans are much older.
  - {property: history_complete_from, value: "1988-01"}
  # The tape has no rates, and BalanceGross is not a balance, so each loan is amortised at this rate.
  - {property: assumed_interest_rate, value: 0.06}
  # Two-digit years go back to the 1960s.
  - {property: latest_year, value: 2059}
  # A spreadsheet shifts the rows whose name holds a comma, about one in fifty.
  - {property: checks, value: {quarantined_rows: {limit: 0.05}, quarantined_amount: {limit: 0.05}}}
  - property: caveats
    value:
      - The file holds finished loans, and may be a slice of a larger one. Its default rates and its book are
        not those of the programme.
      - Term seems to have been rewritten after default. Many charge-offs therefore fall after maturity, and
        such a loan is taken as live until its charge-off. Never segment by term.
      - The tape has no payoff dates, balances or rates. A loan that was repaid early counts as live until its
        term ends or until the file's date, and exposure is the approved amount, amortised at an assumed rate.
      - The charge-off date stands for the default date, though a charge-off comes well after the default.
      - A loan with a charge-off date counts as a default even where its status is paid in full or empty.
        Its loss is then unknown, as is a charge-off amount of 0.

schema:
  - name: loans
    properties:
      - {name: loan_id, physicalName: LoanNr_ChkDgt, logicalType: string}
      - {name: borrower_name, physicalName: Name, logicalType: string}
      - {name: origination_date, physicalName: ApprovalDate, logicalType: date}
      - {name: fiscal_year, physicalName: ApprovalFY, logicalType: string, tags: [helper]}
      - {name: original_amount, physicalName: GrAppv, logicalType: number}
      - {name: term_months, physicalName: Term, logicalType: integer}
      - {name: guaranteed_amount, physicalName: SBA_Appv, logicalType: number, tags: [helper]}
      - name: guaranteed_share
        logicalType: number
        transformLogic: guaranteed_amount / nullif(original_amount, 0)
      - name: status
        physicalName: MIS_Status
        logicalType: string
        tags: [helper]
        transformLogic: upper(replace(status, ' ', ''))
        enum: [{value: PIF}, {value: CHGOFF}]
      - name: defaulted
        logicalType: boolean
        transformLogic: CASE status WHEN 'CHGOFF' THEN true WHEN 'PIF' THEN false END
      - {name: closed, logicalType: boolean, transformLogic: CASE status WHEN 'PIF' THEN true END}
      - {name: default_date, physicalName: ChgOffDate, logicalType: date}
      # A charge-off ends the workout.
      - {name: closing_date, logicalType: date, transformLogic: default_date}
      - name: loss
        physicalName: ChgOffPrinGr
        logicalType: number
        transformLogic: CASE WHEN defaulted THEN nullif(loss, 0) END
      # The NAICS sector. A code of 0 is unknown.
      - name: industry
        physicalName: NAICS
        logicalType: string
        transformLogic: >-
          CASE
          WHEN left(industry, 2) IN ('31', '32', '33') THEN '31-33'
          WHEN left(industry, 2) IN ('44', '45') THEN '44-45'
          WHEN left(industry, 2) IN ('48', '49') THEN '48-49'
          WHEN regexp_matches(industry, '^[1-9][0-9]') THEN left(industry, 2) END
      - {name: state, physicalName: State, logicalType: string}
      - name: latest_event
        logicalType: date
        tags: [helper]
        transformLogic: greatest(origination_date, default_date)
    quality:
      # A shifted row can have the header's number of cells, so it is known by what stands in this column.
      - name: row_is_not_shifted
        description: is not a fiscal year, so the row is shifted sideways
        type: custom
        engine: credit-pipeline
        implementation:
          holds: regexp_full_match(coalesce(fiscal_year, ''), '(19|20)[0-9]{2}A?')
          column: fiscal_year
          action: quarantine
