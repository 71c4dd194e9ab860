"""New files seen together, and beside those that the project has: which are one source, and how they meet."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import PipelineError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._keys import Surroundings
from credit_pipeline.sources.adding._placing import commit
from credit_pipeline.sources.adding._proposal import Proposal
from credit_pipeline.sources.adding._recognition import recognise_kind
from credit_pipeline.sources.adding._sample import Sample, read_sample
from credit_pipeline.sources.adding._saved_answers import saved_draft
from credit_pipeline.sources.adding.layouts import recognise
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.needs import ready_contracts
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.adding.yaml_text import with_column
from credit_pipeline.sources.contracts import SourceContract, contract_paths, parse_contract
from credit_pipeline.sources.inbox import files_in
from credit_pipeline.sources.time_zone import project_time_zone, with_time_zone


class Together:
    def __init__(self, project: Project, samples: dict[str, Sample], *, joins_months: bool) -> None:
        self._samples = samples
        self.around = Surroundings()
        self.layouts = {name: recognise(s.parts[0].cells, s.request.kind) for name, s in samples.items()}
        self._mappings = {name: _by_headers(s) for name, s in samples.items() if not self.layouts[name]}
        if joins_months:
            self._join_months()
        meets_loans = any(
            not each
            or (each.kind.is_book and not each.is_own)
            or each.kind.refers_to_book
            or each.kind.is_side_file
            or each.kind.is_joined_by_code
            for each in self._mappings.values()
        )
        for name, sample in samples.items() if len(samples) > 1 and self._mappings else ():
            if layout := self.layouts[name]:
                self.around.learn(name, sample, layout.kind, _headers(layout))
            elif mapping := self._mappings[name]:
                self._learn_mapping(name, sample, mapping)
        if meets_loans:
            self._learn_project(project)

    def in_order(self) -> Iterator[tuple[str, Sample]]:
        """The loans come first, since the other files are known by their ids."""

        def place(name: str) -> int:
            described = self.layouts[name] or self._mappings[name]
            return 2 if not described else 0 if described.kind.is_book else 1

        return ((name, self._samples[name]) for name in sorted(self._samples, key=place))

    def learn(self, name: str, proposal: Proposal) -> None:
        """What the user has said of a source takes the place of what its headers suggested."""
        if proposal.kind:
            self.around.forget(name)
            uses = {each.use: each.header for each in proposal.columns if each.use}
            self.around.learn(name, self._samples[name], proposal.kind, uses)

    def _learn_mapping(self, name: str, sample: Sample, mapping: Mapping) -> None:
        headers = {column: mapping.matches[column].header for column in mapping.sure}
        self.around.learn(name, sample, mapping.kind, headers)

    def _learn_project(self, project: Project) -> None:
        """A source whose files cannot be read has nothing to show, and the run will say why."""
        like = next(iter(self._samples.values()))
        for contract in ready_contracts(project):
            files = files_in(project.root / contract.origin) if contract.kind.is_book else []
            options = contract.options.model_dump(exclude_defaults=True)
            if requests := [Request(file, properties=options) for file in files]:
                with suppress(PipelineError):
                    sample = read_sample(like.connection, like.scratch, requests)
                    self.around.learn(contract.name, sample, contract.kind, _headers(contract))
        for path in contract_paths(project):
            if path.stem not in self._samples and (saved := saved_draft(project, path.stem)):
                with suppress(PipelineError):
                    sample = read_sample(like.connection, like.scratch, saved.requests)
                    if mapping := _by_headers(sample):
                        self._learn_mapping(path.stem, sample, mapping)

    def _join_months(self) -> None:
        """Snapshots with the same headers are one source, whatever their names, unless they share a month."""
        alike: dict[frozenset[str], list[str]] = {}
        for name, mapping in self._mappings.items():
            if mapping and mapping.kind.is_book and "balance" in mapping.matches:
                alike.setdefault(self._samples[name].layout, []).append(name)
        for names in (names for names in alike.values() if len(names) > 1):
            dates = [self._dates(name) for name in names]
            if not all(dates) or len(set().union(*dates)) < sum(map(len, dates)):
                continue
            joined, mapping = self._samples.pop(names[0]), self._mappings[names[0]]
            for name in names[1:]:
                joined = joined.joined(self._samples.pop(name))
            for name in names:
                del self._mappings[name]
            shared = _shared_start(names) or "loans"
            name = names[0] if shared in self._samples or shared == "source" else shared
            self._samples[name], self._mappings[name], self.layouts[name] = joined, mapping, None

    def _dates(self, name: str) -> set[str]:
        """The months of a source's files, or else their dates as they are written. Empty if unknown."""
        mapping, days = self._mappings[name], [request.day for request in self._samples[name].requests]
        if mapping and "as_of_date" in mapping.sure:
            return set(mapping.matches["as_of_date"].profile.values)
        return {str(Month.of(day)) for day in days if day} if all(days) else set()


def _shared_start(names: list[str]) -> str:
    words = zip(*(name.split("_") for name in names), strict=False)
    return "_".join(each[0] for each in takewhile(lambda each: len({*each}) == 1, words))


def _by_headers(sample: Sample) -> Mapping | None:
    return next(iter(recognise_kind(sample, Surroundings(), sample.request.wanted_kind).mappings), None)


def _headers(contract: SourceContract) -> dict[str, str]:
    return {name: field.header for name, field in contract.fields.items() if field.header}


def keep_joined_columns(project: Project, around: Surroundings) -> dict[str, SourceContract]:
    """Have the loans keep each column that a lookup joins on. Gives the contracts that this changed."""
    contracts = {contract.name: contract for contract in ready_contracts(project)} if around.codes else {}
    wanted = {contract.terms.joins_on for contract in contracts.values()}
    edited = {}
    for code in around.codes:
        book = contracts.get(code.source)
        if book and code.name in wanted - book.fields.keys():
            written = {"name": code.name, "physicalName": code.profile.header, "logicalType": "string"}
            path = project.root / book.label
            if text := with_column(read_text(path, book.label), {**written, "tags": ["segment"]}):
                changed = with_time_zone(parse_contract(text, book.label), project_time_zone(project))
                contracts[book.name] = edited[book.name] = changed
                commit(None, (text, path))
    return edited
