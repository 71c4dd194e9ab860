"""An .xls workbook, read by xlrd. Calamine would drop its errors, its formats and which rows are hidden."""

import io
from pathlib import Path

from credit_pipeline.sources.reading._grid import DAY_ZERO
from credit_pipeline.sources.reading._sheet import (
    DAY_ZERO_1904,
    ERRORS,
    Merge,
    Sheet,
    Workbook,
    built_in_format,
    formatted,
)
from credit_pipeline.sources.reading.delivery import Delivery

# An .xlsx or .xlsb file with a password is wrapped in the container of an .xls file.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def open_xls(path: Path, delivery: Delivery) -> Workbook:
    import xlrd

    content = path.read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            # Some exporters chain the container's sectors loosely, and Excel opens their files all the same.
            ignore_workbook_corruption=True,
            logfile=io.StringIO(),
        )
    except Exception as error:  # on a damaged file xlrd raises whatever its parsing runs into
        is_locked = "encrypted" in str(error) or _ENCRYPTED in content
        raise delivery.locked() if is_locked else delivery.damaged("workbook", error) from None
    day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO
    codes = {key: each.format_str for key, each in book.format_map.items()}
    formats = {
        i: codes.get(xf.format_key) or built_in_format(xf.format_key) for i, xf in enumerate(book.xf_list)
    }

    def load(name: str) -> Sheet:
        source = book.sheet_by_name(name)
        sheet = Sheet(
            merges=[Merge(top, left, end - 1, edge - 1) for top, end, left, edge in source.merged_cells],
            hidden_rows={row for row, about in source.rowinfo_map.items() if about.hidden},
            hidden_columns={column for column, about in source.colinfo_map.items() if about.hidden},
        )
        for row in range(source.nrows):
            for column, cell in enumerate(source.row(row)):
                value = cell.value
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    value = ERRORS.get(value, "#ERROR")
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    value = bool(value)
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    value = formatted(value, formats.get(cell.xf_index, ""), day_zero)
                sheet.put(row, column, value)
        return sheet

    hidden = [sheet.name for sheet in book.sheets() if sheet.visibility]
    return Workbook("xls", book.sheet_names(), hidden, load, day_zero)
