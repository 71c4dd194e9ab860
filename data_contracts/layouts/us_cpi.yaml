# CPI-U, from the US Bureau of Labor Statistics.
apiVersion: v3.2.0
kind: DataContract
id: us_cpi
version: 1.0.0
status: active
description:
  purpose: The US consumer price index, monthly.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/us_cpi}

customProperties:
  - {property: delivery, value: full}
  - {property: as_of_from, value: period}
  - property: caveats
    value:
      - The US consumer price index has no value for 2025-10.

schema:
  - name: cpi
    properties:
      - {name: period, physicalName: month, logicalType: date}
      - {name: cpi, physicalName: cpi, logicalType: number}
