"""Fibre allocation, as the pipeline sees it."""

from functools import partial

import polars as pl

from models.core.commitments import Commitment
from models.fibre_allocation.charts import charts
from models.fibre_allocation.example import generate
from models.fibre_allocation.formulation import formulate, objective
from models.fibre_allocation.measures import MEASURES
from models.fibre_allocation.plan import metrics, plan
from models.fibre_allocation.summary import LABELS, summary
from models.fibre_allocation.tables import INPUTS, OUTPUTS, FibreOptions
from models.fibre_allocation.units import limit_units
from models.model import Model
from models.solver.settings import BRANCHING

MODEL = Model(
    name="fibre_allocation",
    description="How to sort fibre, which recipes, systems and converters to use, and what to sell, for the greatest profit.",
    sense="maximize",
    objective_name="profit",
    inputs=INPUTS,
    outputs=OUTPUTS,
    options=FibreOptions,
    commitments=(Commitment("choose_sort", "sorting"), Commitment("install", "choices", pl.col("kind") != "converter")),
    measures=MEASURES,
    formulate=formulate,
    objective=objective,
    plan=plan,
    metrics=metrics,
    charts=charts,
    summary=summary,
    labels=LABELS,
    generate=generate,
    limit_units=limit_units,
    highs_options=BRANCHING,
    formulate_loosely=partial(formulate, loosely=True),
)
