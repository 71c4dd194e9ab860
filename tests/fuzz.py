"""Damages small synthetic files at random. Each must give rows or a DataError, and never crash or hang.

    python tests/fuzz.py --seconds 60 --seed 1 [FORM ...]

A case follows from its form, seed and number alone. Those that fail are written to --keep.
"""

import argparse
import io
import json
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from functools import cache
from itertools import count
from pathlib import Path

import xlsxwriter

from credit_pipeline.core.duck import read_parquet, session
from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.reading import cells as reader
from credit_pipeline.sources.reading._formats import identify
from credit_pipeline.sources.reading.delivery import Delivery
from credit_pipeline.sources.reading.forms import find_form
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.reading.packed_dates import COUNTS, FORMATS
from credit_pipeline.sources.reading.values import parse_columns

WORKBOOKS = Path(__file__).parent / "sources" / "reading" / "workbooks"
#: The CPU seconds after which a case of a few kilobytes counts as a hang.
PATIENCE = 5
#: Storing the cells takes far longer than parsing them, so only some cases go that far.
STORED_SHARE = 0.05

TEXTS = {
    "delimited": 'Tape\n\nid,name,balance,made\n1,"A, b",1.5,2024-01-31\n'
    '2,"c\n""d""",2,31/01/2024\nTotal,,3.5,\n',
    "aligned": "Tape\n\nID   NAME      BALANCE\n---- ----- -----------\n"
    "L1   A b      1,234.50\nL2   Zoë   $     7.00\n",
    "fixed": "L1 000123451240331\nL2 000000071240229\nL3 Zoë     0000000\n",
    "no header": "700|201901|N|4.125\n709|201902|N|4.375\n718|201903|Y|4.5\n",
    "periods": "firm,item,unit,2023,FY2022\nA,Total assets,k,5,4\nA,Sales,m,2,\nB,Total assets,k,7,6\n",
    "currencies": "Date,USD,GBP,CYP,\n2024-03-28,1.25,0.8,N/A,\n2024-03-27,1.24,0.81,N/A,\n",
    "names": "Price,Close,Close,Open\nTicker,A,B,A\nDate,,,\n2024-03-25,22.5,1,2\n2024-03-26,22.6,,3\n",
    "html": '<html><meta charset="utf-8"><style>td{}</style><![if x]><table><tr><th colspan=2>Tape</tr>'
    '<tr><th>id<th>name<th>balance<tr style="display:none"><td>1</td><td rowspan="2">A&amp;b&#233;<br></td>'
    '<td x:num="1.25">1.3</td></tr><!-- c --><tr><td>2</td><td>4</td></tr></table></html>',
    "mhtml": 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n'
    "Content-Type: text/html; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n"
    "<table border=3D1><tr><td>id<td>balance<tr><td>1<td>2.5</table>\n--b--\n",
    "xml": '<?xml version="1.0"?><Workbook xmlns:ss="s"><Date1904/><Style ss:ID="a"><NumberFormat '
    'ss:Format="dd/mm/yy"/></Style><Worksheet ss:Name="A"><Table><Column ss:Span="1" ss:Hidden="1"/><Row>'
    '<Cell><Data ss:Type="String">id</Data></Cell><Cell><Data ss:Type="String">made</Data></Cell></Row>'
    '<Row ss:Index="3"><Cell ss:MergeDown="1"><Data ss:Type="String">a</Data></Cell><Cell ss:StyleID="a">'
    '<Data ss:Type="Number">42000</Data></Cell></Row><Row><Cell ss:Index="2"><Data ss:Type="DateTime">'
    "2024-03-31T00:00:00.000</Data></Cell></Row></Table></Worksheet></Workbook>",
    "arff": "% c\n@relation r\n@attribute 'a b' numeric\n@attribute c {x,y}\n@data\n1.5,'x,\\'y'\n?,y\n",
    "json": '{"loans": [{"id": "a", "balance": 1.250, "more": {"b": [1]}}, {"id": "b", "balance": "1,5"}]}',
    "json lines": '{"id": "a", "balance": 1e3}\n\n{"id": null, "balance": true}\n{"id": "\\ud800"}\n',
    "edgar": json.dumps(
        {
            "cik": 42,
            "entityName": "Acme",
            "facts": {
                "us-gaap": {
                    tag: {
                        "units": {
                            "USD": [
                                {"val": 9, "end": "2022-12-31", "filed": "2023-03-01", "form": "10-K", **more}
                            ]
                        }
                    }
                    for tag, more in (("Assets", {}), ("Revenues", {"start": "2022-01-01"}))
                }
            },
        }
    ),
}
VALUES = {
    "dates": "2024-03-31 31/12/20 1-Dec-2020 20240331 930705 1240331 2024091 012019 45000 2024-03-31T23:00Z",
    "numbers": "1,234.50 1.234,5 (5) 5- $1'000 1.2E3 5% -0.001 99999999999999.9999 EUR5 1e308",
}
FORMS = (*TEXTS, "xlsx", "xlsb", "ods", *VALUES)
NUMBERS = (
    b"0",
    b"-1",
    b"1",
    b"65536",
    b"999999999",
    b"4294967296",
    b"9" * 25,
    b"1e999",
    b"NaN",
    b"9" * 5000,
    b"",
    b"null",
    b"[]",
)
#: The attributes by which a few bytes stand for many cells.
SIZES = (
    *(b"table:number-%s-%s" % (a, b) for a in (b"rows", b"columns") for b in (b"repeated", b"spanned")),
    *b"rowspan colspan ss:Index ss:Span ss:MergeDown ss:MergeAcross".split(),
)
PIECES = (
    *(bytes([byte]) for byte in b"\"'\n\r\t\0,;|<>&{}[]\\%\x0c\x1a\xff "),
    *(
        b"<!--",
        b"<![",
        b"<table>",
        b"</td>",
        b"&#x110000;",
        b"\xef\xbb\xbf",
        "²٣\u2028".encode(),
        b"\xff\xff\xff\x7f",
    ),
)


class Hang(BaseException):
    """No handler in the reader catches it."""


@cache
def original(form):
    if form in TEXTS:
        return TEXTS[form].encode()
    if form != "xlsx":
        return (WORKBOOKS / f"tape.{form}").read_bytes()
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "name", "made"])
        sheet.write_column("A2", [1, 2], book.add_format({"num_format": "000"}))
        sheet.merge_range("B2:B3", "Acme")
        sheet.write("C2", 42000, book.add_format({"num_format": "dd/mm/yyyy"}))
        sheet.write_formula("C3", "=1/0", None, "#DIV/0!")
        sheet.set_row(2, options={"hidden": True})
    return content.getvalue()


def damaged(content, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice((1, 1, 2, 8, 40))
        numbers = [found.span() for found in re.finditer(rb"\d+", content)]
        tags = [found.end() for found in re.finditer(rb"(?i)<[\w:-]*(row|cell|col|column|td|c)\b", content)]
        match rng.randrange(10):
            case 0 | 1 if numbers:
                (start, end), new = rng.choice(numbers), rng.choice(NUMBERS)
            case 2:
                new = b""
            case 3:
                new = content[start:end] * rng.choice((2, 3, 1000))
            case 4:
                end, new = start + 1, rng.randbytes(1)
            case 5 if rng.random() < 0.3:
                end, new = len(content), b""
            case 6 | 7 if tags:
                start = end = rng.choice(tags)
                new = b' %s="%s"' % (rng.choice(SIZES), rng.choice(NUMBERS))
            case _:
                end, new = start, rng.choice(PIECES) * rng.choice((1, 1, 1, 2, 3000))
        content = content[:start] + new + content[end:]
    return content


def damaged_part(content, rng):
    """A checksum would catch nearly all damage to the archive itself."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
        names = [name for name in old.namelist() if re.search("sheet|content|styles|book|Strings", name)]
        part = rng.choices(names, [5 if re.search("sheet1|content", name) else 1 for name in names])[0]
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == part else old.read(name))
    return out.getvalue()


def case(form, seed, number):
    """A file, the options to read it with, and whether to store and type its cells."""
    rng = random.Random(f"{form} {seed} {number}")
    options = {"max_unpacked_mb": 20}
    if form in VALUES:
        usual = rng.sample(VALUES[form].encode().split(), rng.choice((1, 2, 8)))
        cells = [damaged(each, rng) if rng.random() < 0.5 else each for each in rng.choices(usual, k=60)]
        lines = (b'%d,"%s"\n' % (i, cell[:300].replace(b'"', b'""')) for i, cell in enumerate(cells))
        options |= rng.choice(({}, {"date_order": "ymd", "decimal_mark": ","}, {"decimal_mark": "."}))
        options |= rng.choice(({}, {"date_format": {"x": rng.choice((*FORMATS, *COUNTS))}}))
        return b"id,x\n" + b"".join(lines).decode(errors="ignore").encode(), options, True
    if form == "fixed":
        options |= {"column_widths": [3, 8, 7], "header_row": 0}
    elif form in ("periods", "currencies", "names") and rng.random() < 0.5:
        options |= {"wide": form, "header_rows": 3 if form == "names" else 1}
        options |= {"item_column": "item"} if form == "periods" else {}
    elif rng.random() < 0.15:
        options |= rng.choice(({"header_row": 0}, {"header_row": 2}, {"header_rows": 2}, {"wide": "names"}))
    content = (damaged if form in TEXTS else damaged_part)(original(form), rng)
    return content, options, rng.random() < STORED_SHARE * (4 if "wide" in options else 1)


def read(form, content, settings, is_stored, folder):
    """Whether it gave rows."""
    path, options = folder / "file", ReadOptions(**settings)
    path.write_bytes(content)
    try:
        if not is_stored:
            delivery = Delivery("file", options, "contract", folder)
            grid = reader._read(*identify(path, delivery), delivery)
            for _ in grid.batches:
                pass
            find_form(reader.Cells(path, "file", (), 0, top=delivery.top), options)
            return True
        cells = reader.read_cells(
            path, folder / "cells", label="file", options=options, settings_in="contract"
        )
        if found := find_form(cells, options):
            return read(form, content, settings | found.options, True, folder)
        with session() as connection:
            for kind in {"dates": ["date"], "numbers": ["number", "money", "integer"]}.get(form, []):
                wanted = {"x": (cells.headers[-1], kind)}
                [parser] = parse_columns(
                    connection, cells, wanted, options=options, settings_in="contract"
                ).values()
                typed = f"CAST({parser.value} AS VARCHAR), {parser.missing}"
                query = f"SELECT {typed} FROM {read_parquet([cells.path])}"
                assert len(connection.execute(query).fetchall()) == cells.rows
    except DataError as error:
        assert str(error).startswith("file") and "\n" in str(error), "it names no file or no remedy"
        return False
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("forms", nargs="*", default=FORMS)
    parser.add_argument("--seconds", type=float, default=60, help="of CPU, shared equally by the forms")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, default=Path(tempfile.gettempdir()) / "credit-pipeline-fuzz")
    asked = parser.parse_args()
    asked.keep.mkdir(parents=True, exist_ok=True)

    def give_up(*_):
        raise Hang

    signal.signal(signal.SIGPROF, give_up)
    faults = set()
    for form in asked.forms:
        outcomes, end = Counter(), time.process_time() + asked.seconds / len(asked.forms)
        for number in count():
            if time.process_time() > end:
                break
            content, settings, is_stored = case(form, asked.seed, number)
            signal.setitimer(signal.ITIMER_PROF, PATIENCE)
            try:
                outcomes["read" if read(form, content, settings, is_stored, asked.keep) else "refused"] += 1
            except (Exception, Hang) as error:
                outcomes["failed"] += 1
                frames = traceback.extract_tb(error.__traceback__)
                frame = [each for each in frames if "credit_pipeline" in each.filename or each is frames[0]][
                    -1
                ]
                if (fault := (type(error), frame.filename, frame.lineno)) not in faults:
                    faults.add(fault)
                    (kept := asked.keep / f"{form}-{asked.seed}-{number}").write_bytes(content)
                    print(f"{kept} {settings}\n  {Path(frame.filename).name}:{frame.lineno} {error!r:.200}")
            signal.setitimer(signal.ITIMER_PROF, 0)
        print(form, dict(outcomes), flush=True)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
