"""Adding files to a project: as new sources, or as the next delivery of one that is there."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._naming import source_name
from credit_pipeline.sources.adding._new_sources import make_sources
from credit_pipeline.sources.adding._next_delivery import add_delivery
from credit_pipeline.sources.adding._placing import copies
from credit_pipeline.sources.adding._saved_answers import forget_draft, saved_draft
from credit_pipeline.sources.adding.added import Added
from credit_pipeline.sources.adding.decisions import open_decisions
from credit_pipeline.sources.adding.questions import User
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.contracts import contract_paths
from credit_pipeline.warehouse.store import file_hash

__all__ = ["Added", "add_file", "add_files", "answer_drafts"]


def add_file(project: Project, request: Request, user: User | None = None) -> Added:
    """Changes the project only once the file has been read without an error."""
    name = source_name(request.file, request.name)
    content = file_hash(request.file)
    if existing := next((path for path in contract_paths(project) if path.stem == name), None):
        saved = saved_draft(project, name)
        is_there = any(copies(project.inbox / name, request.file, content))
        if saved and is_there and (user or request.kind or request.properties):
            # Adding a draft's file again is a way to answer it.
            again = [
                replace(each, kind=request.kind or each.kind, properties=each.properties | request.properties)
                for each in saved.requests
            ]
            return _drafted_again(project, {name: again}, user, {name: saved.answers})[0]
        return add_delivery(project, existing, request, content, user)
    if request.replace:
        raise UsageError(f'There is no source "{name}" with a file to replace. Name the source with --name.')
    if request.name is None:
        for path in contract_paths(project):
            if twin := next(copies(project.inbox / path.stem, request.file, content), None):
                raise UsageError(
                    f"{request.label} is already in the project, as {project.label(twin)}.\n"
                    f"To deliver it again, add --name {path.stem}. For a second source, give another --name."
                )
    return make_sources(project, {name: [request]}, user)[0]


def add_files(project: Project, requests: Sequence[Request], user: User | None = None) -> list[Added]:
    """The first files of a project. Those that differ only in their dates are one source."""
    named: dict[str, list[Request]] = {}
    first_with: dict[str, tuple[str, Request]] = {}
    for request in sorted(requests, key=lambda request: request.day or date.min):
        name = source_name(request.file, request.name)
        other_name, other = first_with.setdefault(file_hash(request.file), (name, request))
        if other_name != name:
            raise UsageError(f"{request.label} is a copy of {other.label}. Leave one of them out.")
        named.setdefault(name, []).append(request)
    return make_sources(project, named, user)


def answer_drafts(project: Project, user: User) -> list[Added]:
    """Ask what is still open. A draft that was edited is the user's own, and is only listed."""
    saved, edited = {}, []
    for path in contract_paths(project):
        label = project.label(path)
        if found := saved_draft(project, path.stem):
            saved[path.stem] = found
        elif decisions := tuple(open_decisions(read_text(path, label))):
            edited.append(Added(path.stem, label, "", decisions=decisions, was_there=True))
    named = {name: each.requests for name, each in saved.items()}
    return [
        *_drafted_again(project, named, user, {name: each.answers for name, each in saved.items()}),
        *edited,
    ]


def _drafted_again(
    project: Project, named: dict[str, list[Request]], user: User | None, answers: dict[str, dict[str, str]]
) -> list[Added]:
    added = make_sources(project, named, user, answers)
    for each in added:
        if each.is_left_out and not each.problem:
            forget_draft(project, each.name)
    return added
