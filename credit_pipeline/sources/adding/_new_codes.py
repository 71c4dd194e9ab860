"""Codes that a later delivery brings for the first time. Unmapped, their rows would go to quarantine."""

from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._draft_codes import question_on_code
from credit_pipeline.sources.adding.questions import Interview, User, either
from credit_pipeline.sources.adding.tally import Tally
from credit_pipeline.sources.adding.yaml_text import flow, with_code
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.fields import keywords


def ask_about_new_codes(contract: SourceContract, text: str, counted_rows: Tally, user: User | None) -> str:
    """The contract's text, with the codes that the user has explained."""
    interview = Interview(user)
    for name, code, rows in counted_rows.new_codes:
        holder = _holder(contract, name)
        header = contract.fields[holder].header
        only = None if holder != name else keywords(contract.kind.columns[name])
        question = question_on_code(name, f'"{header}"', code, rows, only=only)
        if header and (answer := interview.answer(f"{name} {code}", question)):
            text = with_code(text, holder, code, answer) or text
    return text


def remedies(contract: SourceContract, counted_rows: Tally) -> list[str]:
    return [
        f"{flow(code)} is a new code, and quarantines {counted(rows, 'row')}. In {contract.label}, add it to "
        f"the `codes` of {_holder(contract, name)}, as {either(keywords(contract.kind.columns[name]))}."
        for name, code, rows in counted_rows.new_codes
    ]


def _holder(contract: SourceContract, name: str) -> str:
    """The property that holds the codes of one of our columns."""
    return f"{name}_code" if f"{name}_code" in contract.fields else name
