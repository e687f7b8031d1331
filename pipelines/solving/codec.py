"""Instances and results as bytes, for the store and for workers."""

from collections.abc import Mapping
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import polars as pl
from scipy.sparse import csc_array

from models.compiled.arcs import Arcs
from models.compiled.instance import EASED_SCHEMA, Family, Instance, Term
from models.compiled.labels import VALUE
from models.core.frames import Frames
from models.core.metrics import Metric
from models.model import Model
from models.results import LabelledSolution, Result, Status
from pipelines.storage.arrow import encode_frame
from pipelines.storage.bundle import Bundle, Unpacked, facts_in, unpack

_VECTORS = ("row_lower", "row_upper", "lower", "upper", "integer")
_MATRIX = ("data", "indices", "indptr")
_TERM = ("columns", "linear", "square")
_ARCS = ("columns", "tails", "heads")
_MANY_LABELS = 100_000
_last_labels: list[tuple[pl.DataFrame, bytes]] = []


def pack_instance(instance: Instance) -> bytes:
    sides = {"rows": instance.rows, "columns": instance.columns}
    facts: dict[str, Any] = {
        "sense": instance.sense,
        "size": instance.size,
        "first_terms": instance.first_terms,
        "constants": {name: term.constant for name, term in instance.terms.items()},
        **{side: {name: family.start for name, family in families.items()} for side, families in sides.items()},
    }
    frames = {
        f"{side}/{name}": _encoded(family.labels)
        for side, families in sides.items()
        for name, family in families.items()
    }
    arrays = {name: getattr(instance, name) for name in _VECTORS}
    arrays |= {name: getattr(instance.matrix, name) for name in _MATRIX}
    arrays |= {f"{name}/{part}": getattr(term, part) for name, term in instance.terms.items() for part in _TERM}
    if instance.arcs:
        facts["circles_may_pay"] = instance.arcs.may_pay
        arrays |= {f"arc_{part}": getattr(instance.arcs, part) for part in _ARCS}
    return Bundle(
        facts,
        frames | {"limits": instance.limits} | ({"eased": instance.eased} if instance.eased.height else {}),
        arrays,
    ).pack()


def _encoded(labels: pl.DataFrame) -> bytes:
    """A large network's lanes take long to compress, and its scenarios mostly have the same."""
    if labels.height < _MANY_LABELS:
        return encode_frame(labels)
    same = (content for known, content in _last_labels if known.schema == labels.schema and known.equals(labels))
    content = next(same, None) or encode_frame(labels)
    _last_labels[:] = [(labels, content)]
    return content


def unpack_instance(packed: bytes) -> Instance:
    bundle = unpack(packed)
    facts, arrays = bundle.facts, bundle.arrays

    def families(side: str) -> dict[str, Family]:
        return {name: Family(start, bundle.frames[f"{side}/{name}"]) for name, start in facts[side].items()}

    arcs = None
    if "circles_may_pay" in facts:
        arcs = Arcs(arrays["arc_columns"], arrays["arc_tails"], arrays["arc_heads"], facts["circles_may_pay"])
    return Instance(
        arcs=arcs,
        sense=facts["sense"],
        limits=bundle.frames["limits"],
        eased=bundle.frames.get("eased", pl.DataFrame(schema=EASED_SCHEMA)),
        first_terms=tuple(facts["first_terms"]),
        matrix=csc_array(
            tuple(arrays[name] for name in _MATRIX), shape=(len(arrays["row_lower"]), len(arrays["lower"]))
        ),
        rows=families("rows"),
        columns=families("columns"),
        terms=_terms(bundle),
        **{name: arrays[name] for name in _VECTORS},
    )


def unpack_terms(packed: bytes) -> dict[str, Term]:
    """The objective alone, in a fraction of the time."""
    return _terms(unpack(packed))


def _terms(bundle: Unpacked) -> dict[str, Term]:
    return {
        name: Term(constant, *(bundle.arrays[f"{name}/{part}"] for part in _TERM))
        for name, constant in bundle.facts["constants"].items()
    }


def instance_size(path: Path) -> dict[str, int] | None:
    return dict(facts["size"]) if (facts := facts_in(path)) else None


def pack_result(result: Result) -> bytes:
    facts = {
        part.name: getattr(result, part.name)
        for part in fields(result)
        if part.name not in ("plan", "labelled_solution", "insights")
    }
    groups = {"plan": result.plan.frames, "insights": result.insights, **vars(result.labelled_solution)}
    frames = {f"{group}/{name}": frame for group, members in groups.items() for name, frame in members.items()}
    facts |= {"metrics": [astuple(metric) for metric in result.metrics]}
    return Bundle(facts, frames).pack()


def unpack_result(packed: bytes, model: Model[Any]) -> Result:
    bundle = unpack(packed)
    # Release 8ee1a5a stored a count of the plan's rows among the facts.
    facts = {name: fact for name, fact in bundle.facts.items() if name != "plan_rows"}
    status, group = Status(facts["status"]), bundle.frames.under
    values, *others = (group(part.name) for part in fields(LabelledSolution))
    typed = {
        "status": status,
        "metrics": tuple(Metric(*parts) for parts in facts["metrics"]),
        "plan": model.stored_plan(group("plan")) if status.has_plan else Frames({}, {}),
        "insights": group("insights"),
        "labelled_solution": LabelledSolution(_with_later_keys(model, values), *others),
    }
    return Result(**{**facts, **typed})


def _with_later_keys(model: Model[Any], values: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Where a plan table has gained a key with a default, so have the labels of the variables behind it."""
    found = dict(values)
    for measure in (one for one in model.measures if isinstance(one.source, str) and one.source in values):
        table, labels = model.plan_tables[measure.name.partition(".")[0]], values[str(measure.source)]
        if later := table.key[labels.width - 1 :]:
            found[str(measure.source)] = labels.with_columns(
                pl.lit(table.column(name).default, pl.String).alias(name) for name in later
            ).select(pl.exclude(VALUE), VALUE)
    return found
