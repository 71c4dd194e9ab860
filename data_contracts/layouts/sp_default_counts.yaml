# Standard & Poor's default counts, through the R package qrmdata.
apiVersion: v3.2.0
kind: DataContract
id: sp_default_counts
version: 1.0.0
status: active
description:
  purpose: Standard & Poor's obligors and defaults by year and rating.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/sp_default_counts}

customProperties:
  - {property: delivery, value: full}
  - {property: as_of_from, value: period}
  - property: caveats
    value:
      - The default counts are Standard & Poor's, of rated firms, which are far larger than small businesses.

schema:
  - name: default_counts
    properties:
      - {name: segmentation, logicalType: string, transformLogic: "'rating'"}
      - {name: segment, physicalName: segment, logicalType: string}
      - {name: period, physicalName: period, logicalType: date}
      - {name: obligors, physicalName: obligors, logicalType: integer}
      - {name: defaults, physicalName: defaults, logicalType: integer}
