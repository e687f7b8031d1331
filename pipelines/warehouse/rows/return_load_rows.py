"""Turns the return loads of an edition's plans into the rows of a publication."""

from collections.abc import Sequence

import polars as pl

from expectations.catalog import audit_return_loads
from models.catalog import plug_in
from models.core.frames import filled
from models.core.return_loads import ReturnLoadError
from models.wording import listed
from pipelines.project.errors import UsageError, WoodplanError
from pipelines.study.definition.select_scenarios import matching
from pipelines.study.study import require_matches
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.result_rows import stack
from pipelines.warehouse.schema.analysis_tables import RETURN_LOADS
from pipelines.warehouse.write.publication import Part, Publication, Scope


def of_return_loads(recalled: Recalled, patterns: Sequence[str]) -> Publication:
    """Of the open periods of those scenarios, or else of the baseline."""
    stored, head = recalled.stored, (recalled.edition, recalled.stored.name)
    if plug_in(stored.model):
        raise UsageError(
            f"{stored.name} is a study of the plug-in {stored.model}. Only woodplan's own models can have return loads, "
            "since there is no audit for a plug-in's. Leave `return_loads` out of its Model."
        )
    inputs = dict(stored.results.select("scenario", "input_fingerprint").rows())
    require_matches(list(inputs), patterns)
    frames = {
        name: _pairs(recalled, name).with_columns(input_fingerprint=pl.lit(inputs[name]))
        for name in (matching(list(inputs), patterns) if patterns else [stored.baseline])
    }
    return Publication(*head, list(frames), [Part.of(RETURN_LOADS, stack(RETURN_LOADS, head, frames), Scope.SCENARIO)])


def _pairs(recalled: Recalled, name: str) -> pl.DataFrame:
    model, data, plan = recalled.model, recalled.scenario(name).data, recalled.ahead(recalled.plan(name))
    try:
        pairs = filled(model.return_loads)(data, plan)
    except ReturnLoadError as fault:
        raise UsageError(f"{recalled.stored.name}: {fault}") from None
    if problems := audit_return_loads(model.name, data, plan, pairs):
        raise WoodplanError(f"The return loads of {name} failed their audit: {listed(map(str, problems), 5)}")
    return pairs
