apiVersion: v3.2.0
kind: DataContract
id: credit-pipeline-overrides
version: 1.0.0
status: active
schema:
  - name: overrides
    description: The overrides that had begun by the month's end.
    properties:
      - name: borrower_id
        description: The borrower, unless a segment is named.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: segmentation
        description: The segmentation of that segment.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: segment
        description: The segment, unless a borrower is named.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: field
        description: The figure that is overridden.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
        enum: [{value: pd}, {value: lgd}, {value: exposure}, {value: correlation}]
      - name: valid_from
        description: The first day on which it applies.
        logicalType: date
        physicalType: DATE
        primaryKey: true
        required: true
      - name: valid_until
        description: The last day on which it applies.
        logicalType: date
        physicalType: DATE
      - name: source
        description: The source that delivered the row.
        logicalType: string
        physicalType: VARCHAR
        required: true
        tags: [derived]
      - name: value
        description: The new figure.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: reason
        description: Why it is overridden.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: approver
        description: Who approved it.
        logicalType: string
        physicalType: VARCHAR
        required: true
    quality:
      - name: subject_is_named
        description: must name a borrower or a segment, and not both
        type: custom
        engine: credit-pipeline
        implementation:
          holds: (borrower_id IS NULL) <> (segment IS NULL)
      - name: value_is_a_fraction
        description: is too high for a fraction
        type: custom
        engine: credit-pipeline
        implementation:
          holds: value <= CASE field WHEN 'exposure' THEN value WHEN 'lgd' THEN 2 ELSE 1 END
          column: value
      - name: end_follows_start
        description: is before its start
        type: custom
        engine: credit-pipeline
        implementation:
          holds: valid_until >= valid_from
          column: valid_until
          action: quarantine

  - name: overrides_provenance
    description: The delivered row behind each override.
    properties:
      - name: borrower_id
        description: The borrower, unless a segment is named.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: segmentation
        description: The segmentation of that segment.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: segment
        description: The segment.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
      - name: field
        description: The figure that is overridden.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: valid_from
        description: The first day on which it applies.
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

  - name: override_status
    description: What became of each override at the month's end.
    properties:
      - name: override
        description: Its number in this month.
        logicalType: integer
        physicalType: BIGINT
        primaryKey: true
        required: true
      - name: borrower_id
        description: The borrower, unless a segment is named.
        logicalType: string
        physicalType: VARCHAR
      - name: segmentation
        description: The segmentation of that segment.
        logicalType: string
        physicalType: VARCHAR
      - name: segment
        description: The segment.
        logicalType: string
        physicalType: VARCHAR
      - name: field
        description: The figure that is overridden.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: valid_from
        description: The first day on which it applies.
        logicalType: date
        physicalType: DATE
        required: true
      - name: valid_until
        description: The last day on which it applies.
        logicalType: date
        physicalType: DATE
      - name: value
        description: The new figure.
        logicalType: number
        physicalType: DOUBLE
        required: true
      - name: reason
        description: Why it is overridden.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: approver
        description: Who approved it.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: status
        description: applied, ended, superseded by another, or unmatched.
        logicalType: string
        physicalType: VARCHAR
        required: true
      - name: borrowers
        description: The borrowers for which it holds.
        logicalType: integer
        physicalType: BIGINT
        required: true

  - name: borrower_overrides
    description: The overrides that hold for each performing borrower.
    properties:
      - name: borrower_id
        description: The borrower.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: field
        description: pd, lgd, exposure or correlation.
        logicalType: string
        physicalType: VARCHAR
        primaryKey: true
        required: true
      - name: override
        description: The override's number in override_status.
        logicalType: integer
        physicalType: BIGINT
        required: true
      - name: value
        description: The new figure. An exposure is the borrower's part.
        logicalType: number
        physicalType: DOUBLE
        required: true
        logicalTypeOptions: {minimum: 0}
