"""What became of the files that were added."""

from dataclasses import dataclass

from credit_pipeline.core.months import Month
from credit_pipeline.sources.adding._proposal import Proposal
from credit_pipeline.sources.adding.decisions import Decision
from credit_pipeline.sources.adding.tally import Tally
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.kinds import Kind


@dataclass(frozen=True)
class Added:
    name: str
    label: str  # of the contract
    file: str  # where the file now is
    contract: SourceContract | None = None  # None for a draft
    proposal: Proposal | None = None  # None where the source was there already
    tally: Tally | None = None
    decisions: tuple[Decision, ...] = ()
    remarks: tuple[str, ...] = ()
    was_there: bool = False
    has_unread_columns: bool = False  # so a run would stop
    corrects: Month | None = None  # the first month that a replacing file describes
    files: int = 1  # how many were added, of which `file` is the last
    was_shown: bool = False  # the user saw its columns, and was asked about them
    problem: str = ""  # why it cannot be read as it was answered
    is_left_out: bool = False

    @property
    def kind(self) -> Kind | None:
        described = self.contract or self.proposal
        return described.kind if described else None
