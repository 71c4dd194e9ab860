"""What is kept beside a draft, so that its questions can be taken up again where they were left."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.inbox import files_in
from credit_pipeline.sources.name_dates import date_in_name

_FOR_THE_RUN = "for-the-run"  # no source can have that name


@dataclass(frozen=True)
class SavedDraft:
    requests: list[Request]  # for the files that are in its inbox now
    answers: dict[str, str]


def save_answers(
    project: Project, name: str, text: str | None, request: Request, answers: dict[str, str]
) -> None:
    """`text` is that of the draft, and None once nothing is open."""
    if text is None:
        _path(project, name).unlink(missing_ok=True)
        return
    saved = {
        "draft": _hash(text.encode()),
        "kind": request.kind,
        "is_dated_by_name": request.as_of is not None,
        "properties": request.properties,
        "answers": answers,
    }
    _path(project, name).write_text(json.dumps(saved, default=str, indent=1), encoding="utf-8")


def saved_draft(project: Project, name: str) -> SavedDraft | None:
    """None unless the contract is still as it was drafted, since drafting it again would undo any edit."""
    try:
        saved = json.loads(_path(project, name).read_text(encoding="utf-8"))
        if saved["draft"] != _hash((project.contracts / f"{name}.yaml").read_bytes()):
            return None
        requests = [
            Request(
                file,
                name,
                saved["kind"],
                date_in_name(file.name) if saved["is_dated_by_name"] else None,
                saved["properties"],
            )
            for file in files_in(project.inbox / name)
        ]
        requests.sort(key=lambda request: str(request.day))
        return SavedDraft(requests, dict(saved["answers"])) if requests else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def settled_topics(project: Project) -> set[str]:
    """The questions for the run that have been answered, since a setting at its default cannot show that."""
    try:
        return set(json.loads(_path(project, _FOR_THE_RUN).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return set()


def settle_topic(project: Project, topic: str) -> None:
    topics = sorted({*settled_topics(project), topic})
    _path(project, _FOR_THE_RUN).write_text(json.dumps(topics), encoding="utf-8")


def forget_draft(project: Project, name: str) -> None:
    """Its files stay in the inbox, since they may be the only copies. Nothing reads them there."""
    (project.contracts / f"{name}.yaml").unlink()
    _path(project, name).unlink()


def _path(project: Project, name: str) -> Path:
    return project.contracts / f".{name}.answers.json"


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
