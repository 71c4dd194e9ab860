"""Codes that a later delivery brings for the first time. Unmapped, their rows would go to quarantine."""

import tempfile
from dataclasses import replace
from pathlib import Path

from credit_pipeline.core.duck import connect
from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._draft_codes import answers_for, descriptions, question_on_code
from credit_pipeline.sources.adding._sample import read_sample
from credit_pipeline.sources.adding.questions import Interview, User, either
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.adding.tally import Tally
from credit_pipeline.sources.adding.yaml_text import flow, with_code
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.fields import keywords


def ask_about_new_codes(
    contract: SourceContract, text: str, request: Request, counted_rows: Tally, user: User | None
) -> str:
    """The contract's text, with the codes that the user has explained."""
    interview = Interview(user)
    for name, code, rows in counted_rows.new_codes if user else ():
        holder = _holder(contract, name)
        if not (header := contract.fields[holder].header):
            continue
        about = _descriptions(contract, request, header).get(code)
        question = question_on_code(name, f'"{header}"', code, rows, _answers(contract, name), about=about)
        if answer := interview.answer(f"{name} {code}", question):
            text = with_code(text, holder, code, answer) or text
    return text


def remedies(contract: SourceContract, counted_rows: Tally) -> list[str]:
    return [
        f"{flow(code)} is a new code, and quarantines {counted(rows, 'row')}. In {contract.label}, add it to "
        f"the `codes` of {_holder(contract, name)}, as {either(_answers(contract, name))}."
        for name, code, rows in counted_rows.new_codes
    ]


def _holder(contract: SourceContract, name: str) -> str:
    """The property that holds the codes of one of our columns."""
    return f"{name}_code" if f"{name}_code" in contract.fields else name


def _answers(contract: SourceContract, name: str) -> list[str]:
    """Without a helper, a code can stand only for one of the column's own words."""
    if _holder(contract, name) == name and name in contract.kind.columns:
        return keywords(contract.kind.columns[name])
    return answers_for(name, has_guarantees="losses" in contract.terms.model_fields_set)


def _descriptions(contract: SourceContract, request: Request, header: str) -> dict[str, str]:
    as_read = replace(request, properties=contract.options.model_dump(exclude_defaults=True))
    with connect() as connection, tempfile.TemporaryDirectory(prefix="credit-pipeline-") as scratch:
        sample = read_sample(connection, Path(scratch), [as_read])
        column = next((each for each in sample.profiles if each.header == sample.cells.find(header)), None)
        return descriptions(column, sample) if column else {}
