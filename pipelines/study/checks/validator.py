"""Validates a study's tables, and each scenario's versions of them, doing nothing twice."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from expectations import catalog
from expectations.core.checks import Check, RowProblem
from expectations.core.engine import validate
from expectations.core.periods import period_count_fault
from expectations.core.rule_checks import rule_problems, stated_in
from expectations.core.suites import Expectation, suite
from models.catalog import BrokenModelError, in_words, plug_in
from models.core.frames import Inputs
from models.core.measures import Possible
from models.core.rules import GROUPS, RULES
from models.core.tables import ROW, Table
from models.model import Model
from models.wording import shown
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.storage.passes import Passes
from pipelines.study.code_version import code_version
from pipelines.study.scenarios.scenario import Version

_BATCH_ROWS = 1_000_000
_WORTH_REMEMBERING = 0.003
"""In seconds. A file for each quicker check would only fill the folder."""

Versions = Mapping[str, Version]


@dataclass
class Validator:
    model: Model[Any]
    passes: Passes
    _suites: dict[tuple[Any, ...], tuple[str, list[Expectation]]] = field(default_factory=dict)
    _by_suite: dict[tuple[str, int], list[RowProblem]] = field(default_factory=dict)
    _by_check: dict[tuple[Any, ...], list[RowProblem]] = field(default_factory=dict)

    _by_rules: dict[str, list[RowProblem]] = field(default_factory=dict)
    _possible: dict[str, dict[str, Possible]] = field(default_factory=dict)
    _first: tuple[str, list[tuple[Any, ...]]] | None = None
    _originals: dict[str, Version] = field(default_factory=dict)

    def problems(self, cases: Sequence[tuple[Versions, Any]]) -> list[list[RowProblem]]:
        """For each set of tables and options, what the suites and then the checks find. The study's own come first."""
        for table in self.model.inputs:
            self._run_suites(table, [versions for versions, _ in cases if table.name in versions])
        return [self._collect(versions, options) for versions, options in cases]

    def suite_of(self, table: Table, versions: Versions) -> tuple[str, list[Expectation]]:
        """The table's suite, given the names that these versions of other tables define, and a fingerprint of it."""
        homes = {column.references: column.references.split(".") for column in table.columns if column.references}
        homes = {reference: home for reference, home in homes.items() if home[0] in versions}
        identity = (table.name, *(id(versions[home]) for home, _ in homes.values()))
        if identity not in self._suites:
            known = {
                reference: versions[home].frame[column].drop_nulls().unique().sort().to_list()
                for reference, (home, column) in homes.items()
            }
            self._suites[identity] = (
                fingerprint_of(catalog.code_version(self.model.name), table, known),
                suite(table, known),
            )
        return self._suites[identity]

    def _run_suites(self, table: Table, cases: Sequence[Versions]) -> None:
        waiting: dict[str, tuple[list[Expectation], list[Version]]] = {}
        for versions in cases:
            (fingerprint, expectations), version = self.suite_of(table, versions), versions[table.name]
            if (fingerprint, id(version)) not in self._by_suite:
                self._by_suite[fingerprint, id(version)] = []
                if fingerprint_of(fingerprint, version.fingerprint) not in self.passes and not version.frame.is_empty():
                    waiting.setdefault(fingerprint, (expectations, []))[1].append(version)
        for fingerprint, (expectations, fresh) in waiting.items():
            count = max(1, _BATCH_ROWS // max(version.frame.height for version in fresh))
            for batch in (fresh[start : start + count] for start in range(0, len(fresh), count)):
                for version, found in zip(
                    batch,
                    validate(table, expectations, [one.frame for one in batch]),
                    strict=True,
                ):
                    self._by_suite[fingerprint, id(version)] = found
                    if not found:
                        self.passes.add(fingerprint_of(fingerprint, version.fingerprint))

    def _collect(self, versions: Versions, options: Any) -> list[RowProblem]:
        found = []
        for name, version in versions.items():
            table = self.model.tables[name]
            found.extend(self._by_suite[self.suite_of(table, versions)[0], id(version)])
            if version.frame.is_empty() and not table.optional:
                found.append(RowProblem(name, "the table has no rows, and needs at least one.", check="it has rows"))
            if name == "periods" and (fault := period_count_fault(version.frame.height)):
                found.append(RowProblem(name, fault, check="it has no more periods than can be planned"))
            if table.matrix and version is not self._originals.setdefault(name, version):
                found.extend(_half_closed(table, self._originals[name], version))
        sound = versions.keys() - {problem.table for problem in found}
        data = Inputs(self.model.tables, {name: versions[name].frame for name in sound}, options)
        for at, check in enumerate(catalog.checks(self.model.name)):
            if check.last and any(problem.blocking for problem in found):
                break
            if options is not None and sound.issuperset(check.tables):
                identity = (id(check), check.options_in(options), *(id(versions[name]) for name in check.tables))
                if identity not in self._by_check:
                    self._by_check[identity] = self._made(at, check, versions, data)
                found.extend(self._by_check[identity])
        if options is not None and sound == self.model.tables.keys() and not any(one.blocking for one in found):
            found.extend(self._of_rules(versions, data))
        return found

    def _of_rules(self, versions: Versions, data: Inputs[Any]) -> list[RowProblem]:
        """Listing all that a plan can have takes time, so scenarios that differ only in prices or rules share it."""
        if data[RULES.name].is_empty() and data[GROUPS.name].is_empty():
            self._first = self._first or ("", [])
            return []
        priced, tables = self.model.needs_prices(data), (versions[table.name] for table in self.model.own_inputs)
        own = (one.fingerprint if priced else one.fingerprint_without_prices for one in tables)
        network = fingerprint_of(data.options.model_dump_json(), *own)
        first_network, first_stated = self._first = self._first or (network, stated_in(data))
        sound = first_stated if network != first_network else []
        codes = code_version(self.model.name), catalog.code_version(self.model.name)
        identity = fingerprint_of(*codes, network, sound, *(versions[one.name].fingerprint for one in (RULES, GROUPS)))
        if identity not in self._by_rules:
            self._by_rules[identity] = []
            if identity not in self.passes:
                self._possible = {network: self._possible.get(network, {})}
                measuring = self.model.measuring(data).sharing(self._possible[network])
                with self._blaming("A measure"):
                    self._by_rules[identity] = rule_problems(data, measuring, sound)
                if not self._by_rules[identity]:
                    self.passes.add(identity)
        return self._by_rules[identity]

    def _made(self, at: int, check: Check, versions: Versions, data: Inputs[Any]) -> list[RowProblem]:
        """A check that took time and found nothing is not made again."""
        codes = code_version(self.model.name), catalog.code_version(self.model.name)
        read = (versions[name] for name in check.tables)
        identity = fingerprint_of(
            *codes, at, check.options_in(data.options).model_dump_json(), *(one.fingerprint for one in read)
        )
        if identity in self.passes:
            return []
        started = time.perf_counter()
        with self._blaming(f"The check {check.find.__name__}"):
            found = check.problems(data)
        if not found and time.perf_counter() - started > _WORTH_REMEMBERING:
            self.passes.add(identity)
        return found

    @contextmanager
    def _blaming(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not plug_in(self.model.name):
                raise
            raise BrokenModelError(f'{what} of the model "{self.model.name}" ends in {in_words(error)}') from error


def _half_closed(table: Table, before: Version, after: Version) -> Iterator[RowProblem]:
    """Dropping a distance does not close a road that is still listed the other way."""
    dropped = before.frame.join(after.frame, on=table.key, how="anti")
    still_open = dropped.join(after.frame, left_on=table.key, right_on=table.key[::-1], how="semi")
    for origin, destination, row in still_open.select(*table.key, ROW).head(5).rows():
        message = f"this row is dropped, but the one from {shown(destination)} to {shown(origin)} is not, and by default serves both ways."
        yield RowProblem(table.name, message, row, blocking=False, check="A road is closed in both directions.")
