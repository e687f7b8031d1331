"""All that the author of a model needs. The manual's "Adding a model" shows them in use."""

from expectations.core.audit import Audit
from expectations.core.checks import RowProblem, check, located
from expectations.core.periods import covers_every_period, periods_are_in_order
from models.compiled.instance import Decisions
from models.core.charts import Bars, Chart, Map, Matrix, Sankey
from models.core.commitments import Commitment
from models.core.formulation import Formulation, Limit, Relation, Terms, total, weighted
from models.core.frames import Frames, Inputs, Options, Row, grouped
from models.core.legs import Leg
from models.core.measures import Measure
from models.core.metrics import Metric
from models.core.periods import ANY_PERIOD, PERIOD, by_period, periods_of, periods_table
from models.core.summary import Field, Figure, Listing, Outcome, Summary
from models.core.tables import Table, amount, flag, key, names_table, number, text, whole
from models.model import Model
from models.row_types import row_types

__all__ = [
    "ANY_PERIOD", "PERIOD", "Audit", "Bars", "Chart", "Commitment", "Decisions", "Field", "Figure", "Formulation", "Frames",
    "Inputs", "Leg", "Limit", "Listing", "Map", "Matrix", "Measure", "Metric", "Model", "Options", "Outcome", "Relation",
    "Row", "RowProblem", "Sankey", "Summary", "Table", "Terms", "amount",
    "by_period", "check", "covers_every_period", "flag", "grouped", "key", "located", "names_table", "number",
    "periods_are_in_order", "periods_of", "periods_table", "row_types", "text", "total", "weighted", "whole",
]  # fmt: skip
