"""The biorefinery roadmap, as the pipeline sees it."""

from models.biorefinery.formulation import formulate, objective
from models.biorefinery.plan import metrics, plan
from models.biorefinery.tables import INPUTS, OUTPUTS, RefineryOptions
from models.core.model import Model

MODEL = Model(
    name="biorefinery",
    description="Which bioenergy technologies a pulp mill adds, when and how large, for the greatest value after tax.",
    sense="maximize",
    objective_name="value",
    inputs=INPUTS,
    outputs=OUTPUTS,
    options=RefineryOptions,
    commitments=("invest_first",),
    formulate=formulate,
    objective=objective,
    plan=plan,
    metrics=metrics,
)
