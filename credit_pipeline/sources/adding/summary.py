"""What `source add`, `source check` and `init` tell the user, as lines with a style."""

import textwrap
from collections.abc import Iterable, Iterator

from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._proposal import Proposal
from credit_pipeline.sources.adding._tables import columns_table, table
from credit_pipeline.sources.adding.added import Added
from credit_pipeline.sources.adding.check import Trial
from credit_pipeline.sources.adding.decisions import UNDECIDED
from credit_pipeline.sources.adding.questions import Line
from credit_pipeline.sources.adding.tally import Tally
from credit_pipeline.sources.reading.delivery import first_few, shown
from credit_pipeline.sources.rules import CONSEQUENCE
from credit_pipeline.sources.terms import UNDATED_DAY

_WIDTH = 100
_MOST_UNUSED = 25
_MOST_RULES = 6


def added_lines(added: Added) -> Iterator[Line]:
    if added.is_left_out:
        yield f"{added.file} was left out.", "bold"
    elif added.was_there and not added.file:
        yield f"{added.name}: the rest is to be answered in {added.label}, with an editor.", "bold"
    elif added.was_there:
        yield f"{added.name} has this file already, as {added.file}. Nothing was added.", "bold"
    elif added.proposal:
        yield f"{added.name}: {added.proposal.finding}", "bold"
        files = (
            f"file      {added.file}" if added.files == 1 else f"files     {added.files}, up to {added.file}"
        )
        yield f"  contract  {added.label}\n  {files}", None
        yield from _proposal_lines(added, added.proposal)
    else:
        yield f"{added.name}: another delivery, now at {added.file}", "bold"
    if added.tally:
        yield from _tally_lines(added.tally, brief=True, is_of_many=added.files > 1)
    if added.proposal:
        yield from _section(f"Assumed. Look these over in {added.label}:", added.proposal.assumed, "yellow")
    yield from _section("Note:", added.remarks, "yellow")
    if added.problem:
        yield f"\n{added.problem}", "red"
    title = f"Left to decide. Nothing runs until each {UNDECIDED} in {added.label} is replaced:"
    yield from _section(title, map(str, added.decisions), "yellow")


def warning_lines(warnings: Iterable[str]) -> Iterator[Line]:
    return _section("Before a run:", warnings, "yellow")


def _proposal_lines(added: Added, proposal: Proposal) -> Iterator[Line]:
    if added.was_shown:
        return
    if proposal.columns and not (proposal.is_own and added.tally):
        yield from columns_table(proposal.columns)
    elif added.tally:
        yield from _preview_lines(added.tally)
        if proposal.unused:
            listed = first_few([shown(header, 30) for header in proposal.unused], _MOST_UNUSED)
            yield "", None
            yield _wrapped(f"Not used: {listed}.", "", "  "), "dim"


def _preview_lines(tally: Tally) -> Iterator[Line]:
    if tally.kept:
        rows = [(name, *values) for name, values in tally.preview.items()]
        yield from table([("The first rows, as read",), *rows], widths=(60, 24, 24, 24))


def _tally_lines(tally: Tally, *, brief: bool, is_of_many: bool = False) -> Iterator[Line]:
    when = f"{'Up to' if is_of_many else 'As of'} {tally.as_of}"
    when = "Undated" if tally.as_of == UNDATED_DAY else when
    excluded = f", {tally.excluded:,} left out by a rule" if tally.excluded else ""
    yield (
        f"\n{when}: {counted(tally.read, 'row')} read, {tally.kept:,} kept, "
        f"{tally.quarantined:,} quarantined{excluded}.",
        "bold",
    )
    failures = tally.failures[:_MOST_RULES] if brief else tally.failures
    for failure in failures:
        yield f"  {failure.rule}: {counted(failure.rows, 'row')} {CONSEQUENCE[failure.action]}", "yellow"
        for example in failure.examples[: 1 if brief else None]:
            yield f"    {shown(example, 400)}", None
    if more := len(tally.failures) - len(failures):
        yield f"  and {counted(more, 'more rule')}, which `credit-pipeline source check` lists.", None
    notes = tally.notes[:_MOST_RULES] if brief else tally.notes
    more_notes = [f"And {len(tally.notes) - len(notes)} more."] if notes != tally.notes else []
    yield from _section("In reading:", [*notes, *more_notes], None)


def trial_lines(trial: Trial) -> Iterator[Line]:
    files = trial.files[0] if len(trial.files) == 1 else f"{len(trial.files)} files, up to {trial.files[-1]}"
    yield f"{trial.contract.label} on {shown(files, 300)}", "bold"
    yield from _preview_lines(trial.tally)
    yield from _tally_lines(trial.tally, brief=False)
    failed = [check for check in trial.checks if not check.passed]
    untested = [check.name for check in trial.checks if not check.tested]
    tested = len(trial.checks) - len(untested)
    yield f"\nChecks for {trial.month}: {tested - len(failed)} of {tested} passed.", "bold"
    if untested:
        yield f"  Not tested, for want of anything to test: {', '.join(untested)}.", None
    for check in sorted(failed, key=lambda check: not check.blocking):
        level, style = ("blocks", "red") if check.blocking else ("warns ", "yellow")
        yield f"  {level} {check.name}", style
        yield textwrap.indent(check.message, "    "), None
    yield from warning_lines(trial.warnings)


def _section(title: str, entries: Iterable[str], style: str | None) -> Iterator[Line]:
    if listed := list(entries):
        yield f"\n{title}", style
        yield from ((_wrapped(entry, "  - ", "    "), None) for entry in listed)


def _wrapped(text: str, first: str, rest: str) -> str:
    return textwrap.fill(
        shown(text, 2000),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
        break_long_words=False,
    )
