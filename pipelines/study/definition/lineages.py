"""Expands `extends`, sweeps and grids into one flat list of steps for each scenario."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal, DecimalException
from itertools import product

from models.wording import listed, shown, suggestion
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.project.names import label_fault
from pipelines.reading.grid import heading_key
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.definition.changes_spec import ChangeSpec, SweptSpec
from pipelines.study.definition.ranges import MOST_SCENARIOS
from pipelines.study.definition.spec import StudySpec

_MOST_ANCESTORS = 200


@dataclass(frozen=True)
class Step:
    place: str
    change: ChangeSpec

    @property
    def cell(self) -> str:
        return f"{heading_key(self.change.table)}.{heading_key(self.change.column)}"


@dataclass(frozen=True)
class Layer:
    """What one entry under `scenarios` adds; of a sweep, at one of its points."""

    entry: str
    swept: tuple[ChangeSpec, ...]
    """For each axis, its first change at this point."""
    steps: tuple[Step, ...]
    name: str = ""
    """Of the scenario that it ends."""
    upstream_sweep: str = ""

    @property
    def sweep(self) -> str:
        return self.upstream_sweep or self.entry


@dataclass(frozen=True)
class Lineage:
    name: str
    layers: tuple[Layer, ...]
    """Ancestors first, each once, and the scenario's own last."""

    @property
    def own(self) -> Layer:
        return self.layers[-1]


def scenarios_of(file: YamlFile, spec: StudySpec) -> Iterator[str]:
    """Their names, whatever they extend."""
    _require_few_enough(file, spec)
    return (name for entry in spec.scenarios for name, _ in _points(file, spec, entry))


def _require_few_enough(file: YamlFile, spec: StudySpec) -> None:
    sizes = (
        math.prod(len(sweep[0].values) for sweep in entry.grid or [entry.sweep] if sweep)
        for entry in spec.scenarios.values()
    )
    if (count := sum(sizes)) > MOST_SCENARIOS:
        many = f"{count:,}" if count < 10**12 else "over a million million"
        raise refusal(file.place("scenarios"), f"these are {many} scenarios; a study may have {MOST_SCENARIOS:,}.")


def expand(file: YamlFile, spec: StudySpec) -> list[Lineage]:
    _require_few_enough(file, spec)
    layers: dict[str, Layer] = {}
    spelling: dict[str, str] = {}
    problems = []
    for entry in spec.scenarios:
        for name, layer in _points(file, spec, entry):
            fault = label_fault(name, "a scenario")
            if name.casefold() in spelling:
                fault = f"there is already a scenario {shown(spelling[name.casefold()])}, so {shown(name)} needs another name."
            if fault:
                problems.append(Problem(file.place("scenarios", entry), fault))
                break
            layers[name], spelling[name.casefold()] = layer, name

    ancestries: dict[str, list[str]] = {}

    def ancestry(name: str, path: tuple[str, ...]) -> list[str]:
        if name not in ancestries:
            entry, found = layers[name].entry, []
            for parent in spec.scenarios[entry].extends:
                place = file.place("scenarios", entry, "extends")
                if parent in (*path, name):
                    raise refusal(place, f"scenarios extend each other in a circle: {listed((*path, name, parent))}.")
                if len(path) > _MOST_ANCESTORS:
                    raise refusal(place, f"more than {_MOST_ANCESTORS} scenarios extend each other in a chain.")
                if parent not in layers:
                    raise refusal(place, _unknown(parent, spec, layers))
                found.extend(ancestry(parent, (*path, name)))
            ancestries[name] = [*dict.fromkeys(found), name]
        return ancestries[name]

    lineages = []
    for name in layers:
        try:
            lineages.append(Lineage(name, tuple(layers[ancestor] for ancestor in ancestry(name, ()))))
        except InputError as error:
            problems.extend(error.problems)
    if spec.baseline is not None and spec.baseline not in layers:
        problems.append(Problem(file.place("baseline"), _unknown(spec.baseline, spec, layers)))
    if problems:
        raise InputError(dict.fromkeys(problems))
    return lineages


def _unknown(name: str, spec: StudySpec, layers: dict[str, Layer]) -> str:
    if name in spec.scenarios and (points := [point for point, layer in layers.items() if layer.entry == name]):
        return f"{shown(name)} is a sweep. Name one of its scenarios, such as {shown(points[0])}."
    return f"there is no scenario {shown(name)}.{suggestion(name, layers)}"


def _points(file: YamlFile, spec: StudySpec, entry: str) -> Iterator[tuple[str, Layer]]:
    scenario, here = spec.scenarios[entry], ("scenarios", entry)
    steps = tuple(Step(file.place(*here, "changes", at), change) for at, change in enumerate(scenario.changes))
    axes: list[tuple[tuple[str | int, ...], list[SweptSpec]]]
    axes = (
        [(("sweep",), scenario.sweep)]
        if scenario.sweep
        else [(("grid", at), sweep) for at, sweep in enumerate(scenario.grid)]
    )
    for point in product(*(range(len(sweep[0].values)) for _, sweep in axes)):
        theirs = None if axes else scenario.upstream_sweep
        name, layer = (
            entry,
            Layer(entry, tuple(theirs.at if theirs else ()), steps, entry, theirs.name if theirs else ""),
        )
        for (location, sweep), index in zip(axes, point, strict=True):
            value = sweep[0].values[index]
            moved = (
                Step(file.place(*here, *location, at), change.at(change.values[index]))
                for at, change in enumerate(sweep)
            )
            name = f"{name}_{_suffix(sweep[0].operation, value)}"
            layer = replace(layer, swept=(*layer.swept, sweep[0].at(value)), steps=(*layer.steps, *moved))
        yield name, replace(layer, name=name)


def as_number(text: str) -> float | None:
    try:
        number = float(Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text))
    except (DecimalException, ValueError):
        return None
    return number if math.isfinite(number) else None


def _suffix(operation: str, value: str) -> str:
    number = as_number(value)
    if operation == "set" or number is None:
        return value.replace("%", "pct")
    digits = f"{Decimal(repr(abs(number))).normalize():f}"
    return (
        f"x{'-' * (number < 0)}{digits}" if operation == "multiply" else f"{'minus' if number < 0 else 'plus'}{digits}"
    )
