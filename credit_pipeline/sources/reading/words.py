"""SQL for blank space, the words for missing, yes and no, and text."""

import re
from collections.abc import Iterable

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.reading.options import ReadOptions

#: Spaces of every width, control characters and stray byte-order marks, as an RE2 class.
BLANK = r"[\x00-\x20\x{a0}\x{2000}-\x{200b}\x{202f}\x{3000}\x{feff}]"

#: In a column of numbers, dates or booleans, in any case.
MISSING = (
    *("", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "nat"),
    *("null", "(null)", "\\n", "none", "missing", "unknown", "blank", "(blank)", "not available"),
    "not applicable",
)
#: In a column of text, as spelt. NA is Namibia, None a kind of collateral and Null a surname.
MISSING_TEXT = ("", "-", "?", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "(null)", "\\N")

#: In any case, the other words that may or may not mean missing in a column of text.
DOUBTFUL = f"(?i){BLANK}*(?:{'|'.join(re.escape(word) for word in MISSING if word)}){BLANK}*"
#: What a spreadsheet shows for a formula that failed. #N/A means missing.
ERROR = r"#(?:DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|ERROR!?)|Err:\d{3}"
# How exporters keep a spreadsheet from dropping an id's leading zeros: ="007" and '007.
_GUARDED_ID = r"""^(?:="([\w ./-]+)"|'(\d+))$"""

_YES = ("true", "t", "yes", "y", "1", "1.0", "1,0", "ja", "j", "oui", "si", "sí", "sim", "wahr", "vrai")
_NO = ("false", "f", "no", "n", "0", "0.0", "0,0", "nein", "nee", "non", "não", "falsch", "faux")


def matches(cell: str, pattern: str) -> str:
    return f"regexp_full_match({cell}, {literal(pattern)})"


def among(cell: str, words: Iterable[str]) -> str:
    # DuckDB plans a long IN list as a join, which is slower and evaluates `cell` for every row.
    return f"list_contains([{', '.join(map(literal, words))}], {cell})"


def trimmed(cell: str) -> str:
    return f"regexp_replace({cell}, '^{BLANK}+|{BLANK}+$', '', 'g')"


def is_blank(cell: str) -> str:
    return f"({cell} IS NULL OR {matches(cell, BLANK + '*')})"


def is_declared_missing(cell: str, options: ReadOptions) -> str:
    return among(f"lower({trimmed(cell)})", (word.strip().lower() for word in options.missing_values))


def is_missing_word(cell: str) -> str:
    return among(f"lower({trimmed(cell)})", MISSING)


def is_missing_figure(cell: str) -> str:
    """For numbers and dates. Looking for a digit first spares nearly every cell the list of words."""
    has_no_digit = f"NOT regexp_matches({cell}, '[0-9]')"
    return f"CASE WHEN {has_no_digit} THEN {is_missing_word(cell)} ELSE {cell} IS NULL END"


def is_plain_text(cell: str) -> str:
    """Whether the cell is its own value."""
    # Only a short cell can be a word for missing, and the pattern leaves out none that is one.
    plain = matches(cell, "[!-&(-<>-~](?:[ -~]*[!-~])?")
    short = f"strlen({cell}) <= {max(map(len, MISSING_TEXT))}"
    return f"({plain} AND CASE WHEN {short} THEN NOT {among(cell, MISSING_TEXT)} ELSE true END)"


def text_value(cell: str) -> str:
    """Text that looks the same is the same: accents are composed, and no-break spaces are spaces."""
    spaced = rf"regexp_replace({trimmed(cell)}, '[\x{{a0}}\x{{202f}}]', ' ', 'g')"
    bare = rf"regexp_replace({spaced}, {literal(_GUARDED_ID)}, '\1\2')"
    return f"CASE WHEN NOT {among(trimmed(cell), MISSING_TEXT)} THEN nfc_normalize({bare}) END"


def boolean_value(cell: str) -> str:
    word = f"lower({trimmed(cell)})"
    spelt = f"CASE WHEN {among(word, _YES)} THEN true WHEN {among(word, _NO)} THEN false END"
    return f"coalesce(TRY_CAST({cell} AS BOOLEAN), {spelt})"
