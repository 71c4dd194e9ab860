"""Web pages and XML that are saved as .xls."""

from datetime import date

import pytest

from credit_pipeline.core.errors import DataError

PAGE = """<html><head><meta charset="windows-1250"><style>td {color: red}</style></head><body>
<table><tr><td>First Bank</td></tr></table>
<table><tr><th colspan=3>Loans</th></tr><tr><th>id<th>name<th>bal<br>ance
<tr><td x:num="7">007</td><td rowspan=2><b>Łódź</b>&nbsp;&amp; Co<script>x</script></td>
<td x:num="1234.567">1,235</td>
<tr style="display: none"><td>8<td>2.5</table>
<table><tr><th>id<th>name<th>bal<br>ance<tr><td>9<td/><td>3</table>
<table><tr><td>10<td>Z<td>4</table>
"""


def xml(rows, before=""):
    return f"""<?xml version="1.0"?>{before}
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="id"><NumberFormat ss:Format="000"/></Style>
<Style ss:ID="n"><NumberFormat ss:Format="Standard"/></Style></Styles>
<Worksheet ss:Name="Loans"><Table><Column ss:StyleID="id"/>
<Row>{"".join(cell("String", name) for name in ("id", "made", "balance"))}</Row>{rows}
</Table></Worksheet></Workbook>"""


def cell(kind, text, more=""):
    return f'<Cell {more}><Data ss:Type="{kind}">{text}</Data></Cell>'


def test_a_table_that_goes_on_over_pages_is_read_whole(read):
    table = read(PAGE.encode("cp1250"))
    assert table.typed(id="text", name="text", balance="number") == {
        "id": ["007", "8", "9", "10"],
        "name": ["Łódź & Co", "Łódź & Co", None, "Z"],
        "balance": [1234.567, 2.5, 3, 4],
    }
    assert "row 5" in table.note("hidden_rows")


def test_a_page_wrapped_as_mhtml_is_read(read):
    text = (
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html; '
        "charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n"
        "<table border=3D1><tr><td>id<td>balance<tr><td>Zo=C3=AB<td>2=\n.5</table>\n--b--\n"
    )
    assert read(text).text == [("Zoë", "2.5")]


def test_xml_cells_keep_their_places_types_and_errors(read):
    noted = '<Cell><Data ss:Type="Number">2</Data><Comment><Data>check</Data></Comment></Cell>'
    rows = (
        f"<Row>{cell('Number', 1)}{cell('DateTime', '2024-03-31T00:00:00.000')}"
        f"""{cell("Number", 1.234, 'ss:StyleID="n"')}</Row>"""
        f"""<Row ss:Index="5">{noted}{cell("Error", "#DIV/0!", 'ss:Index="3"')}</Row>"""
        f'<Row>{cell("Number", 3)}<Cell/><Cell ss:Formula="=R1C1"/></Row>'
    )
    table = read(xml(rows))
    assert table.typed(id="text", made="date", balance="number") == {
        "id": ["001", "002", "003"],
        "made": [date(2024, 3, 31), None, None],
        "balance": [1.234, "unreadable", "unreadable"],
    }
    assert table.numbers == [2, 5, 6]


@pytest.mark.parametrize("entity", ['"secret"', 'SYSTEM "{}"'])
def test_no_entity_is_expanded_or_fetched(read, tmp_path, entity):
    (secret := tmp_path / "secret").write_text("secret")
    declared = f"<!DOCTYPE Workbook [<!ENTITY e {entity.format(secret.as_uri())}>]>"
    with pytest.raises(DataError, match="DOCTYPE"):
        read(xml(f"<Row>{cell('String', '&e;')}</Row>", declared))


@pytest.mark.parametrize("text", [PAGE[:-12], xml(f"<Row>{cell('Number', 1)}</Row>")[:-30]])
def test_one_that_is_cut_short_is_refused(read, text):
    with pytest.raises(DataError, match="cut short"):
        read(text)
