"""Pulp and energy planning, as the pipeline sees it."""

from functools import partial

import polars as pl

from models.core.commitments import Commitment
from models.core.past import STOCK_VALUE
from models.model import Model
from models.pulp_energy.charts import charts
from models.pulp_energy.example import generate
from models.pulp_energy.formulation import first_terms, formulate, objective
from models.pulp_energy.measures import MEASURES
from models.pulp_energy.plan import metrics, plan, profits, warnings
from models.pulp_energy.pricing.listings import margin_by_product
from models.pulp_energy.pricing.margins import margins
from models.pulp_energy.pricing.turned_down import turned_down
from models.pulp_energy.pricing.volumes import pulp_made
from models.pulp_energy.setups import setups_at, setups_needed
from models.pulp_energy.summary import LABELS, summary
from models.pulp_energy.tables import INPUTS, OUTPUTS, PulpOptions
from models.pulp_energy.year import YEAR

MODEL = Model(
    name="pulp_energy",
    description="Wood, recipes, contracts and the use of energy at several pulp mills, for the greatest profit.",
    sense="maximize",
    objective_name="profit",
    inputs=INPUTS,
    outputs=OUTPUTS,
    options=PulpOptions,
    commitments=(
        Commitment("choose", "choices", pl.col("kind") == "alternative"),
        Commitment("accept", "choices", pl.col("kind") == "contract"),
    ),
    measures=MEASURES,
    formulate=formulate,
    formulate_loosely=partial(formulate, loosely=True),
    objective=objective,
    plan=plan,
    metrics=metrics,
    term_metrics=profits,
    closing_tables=margins,
    unit_margins=margin_by_product,
    turned_down=turned_down,
    volumes=pulp_made,
    volume_unit="t",
    charts=charts,
    summary=summary,
    labels=LABELS,
    warnings=warnings,
    generate=generate,
    first_terms=first_terms,
    not_cash=dict.fromkeys(("closing_stock", "closing_energy"), STOCK_VALUE),
    revalue={"set_up": setups_at},
    switched_on=setups_needed,
    year=YEAR,
    replaced_by={"products.price": "pulp_prices.price", "supply.price": "wood_prices.price"},
)
