"""Facility design, as the pipeline sees it."""

from models.core.commitments import Commitment
from models.core.legs import Leg
from models.facility_design.capacity_prices import with_equal_sizes_in_doubt
from models.facility_design.charts import charts
from models.facility_design.formulation import formulate, objective
from models.facility_design.measures import MEASURES
from models.facility_design.plan import metrics, plan
from models.facility_design.summary import LABELS, summary
from models.facility_design.tables import INPUTS, OUTPUTS, FacilityOptions
from models.model import Model
from models.solver.settings import PROVING

MODEL = Model(
    name="facility_design",
    description="Which plants to build, where and in which size, and every flow, for the greatest yearly profit.",
    sense="maximize",
    objective_name="profit",
    inputs=INPUTS,
    outputs=OUTPUTS,
    options=FacilityOptions,
    commitments=(Commitment("build", "plants", basis=("sizes.capacity",)),),
    measures=MEASURES,
    # A by-product that is burnt or used again starts anew. Only what a plant makes its products of passes through it.
    legs=(
        Leg(
            "flows.amount",
            "haul",
            ("origin", "sender", "commodity"),
            ("destination", "receiver", "commodity"),
            ("out", "in"),
        ),
        Leg(
            "processing.amount",
            "process",
            ("site", "plant_type", "input"),
            ("site", "plant_type", "product"),
            ("in", "out"),
        ),
    ),
    formulate=formulate,
    objective=objective,
    plan=plan,
    metrics=metrics,
    charts=charts,
    summary=summary,
    labels=LABELS,
    reprice=with_equal_sizes_in_doubt,
    valuing_options=("one_way_distances", "winding_factor"),
    # Presolve would remove the plant counts that are there to be branched on.
    highs_options={**PROVING, "presolve": "off"},
)
