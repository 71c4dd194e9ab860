"""A draft's question on a column that would identify borrowers, but seems to hold their names."""

from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._outline import Outline, Property
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question
from credit_pipeline.sources.reading.cells import normal_name
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.reading.words import matches
from credit_pipeline.sources.usual_headers import NAME_OR_ID

# "Acme Ltd", but not "CUST 001".
_WORDS = r".*\pL[^\d]*\s[^\d]*\pL.*"
_NO_DIGIT = r"\D+"
_TICKER = r"[A-Z][A-Z.-]{0,5}"
# A few words among ids, such as "walk in", are bad cells.
_STRAY_SHARE = 0.1


def ask_about_names(outline: Outline, mapping: Mapping, evidence: Evidence) -> None:
    """Two borrowers can have one name, and one borrower two spellings. Only the user knows if these do."""
    match, is_tape = mapping.matches["borrower_id"], mapping.kind.is_book
    if match.is_own or match.is_open:
        return
    is_name = matches("borrower_id", _WORDS)
    if normal_name(match.header) in NAME_OR_ID:
        is_name += f" OR {matches('borrower_id', _NO_DIGIT)}"
        if not is_tape:
            is_name = f"({is_name}) AND NOT {matches('borrower_id', _TICKER)}"
    if evidence.count(is_name) <= _STRAY_SHARE * evidence.count("borrower_id IS NOT NULL"):
        return

    [(example, rows)] = evidence.commonest("borrower_id", 1, among=is_name).items()
    text = f'"{shown(match.header)}" seems to hold names, such as "{shown(example)}"'
    text += f" on {rows:,} rows. " if rows > 1 else ". "
    choices = {"borrower_id": "Yes"}
    if is_tape:
        text += "Loans of one borrower default together, and all take the highest of their PDs. "
        advice = "Write borrower_id if so. Remove this property to make each loan its own borrower."
        apart = "loan_id" if "loan_id" in mapping.matches else "NULL"
        choices[apart] = "No, make each loan its own borrower"
        if apart == "loan_id":
            advice = "Write borrower_id if so, or loan_id to make each loan its own borrower."
    else:
        text += "A firm is found on the loan tape by this column. "
        advice = "Write borrower_id if so. Otherwise deliver ids."
    text += "Is each name one borrower, always spelt alike?"
    outline.properties["borrower_id"].logic = Question(text, None, choices, advice=advice)
    if "borrower_name" in mapping.kind.columns and "borrower_name" not in mapping.matches:
        outline.add(Property("borrower_name", match.header))
