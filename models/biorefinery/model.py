"""The biorefinery roadmap, as the pipeline sees it."""

from models.biorefinery.carry_over import CARRY_OVER
from models.biorefinery.cash import objective, tax_at
from models.biorefinery.charts import charts
from models.biorefinery.formulation import formulate
from models.biorefinery.measures import MEASURES
from models.biorefinery.network import in_first_cycle, timeline
from models.biorefinery.plan import metrics, plan, warnings
from models.biorefinery.returns import doubts, returns, without_investment
from models.biorefinery.summary import LABELS, summary
from models.biorefinery.tables import INPUTS, OUTPUTS, RefineryOptions
from models.biorefinery.years import horizon
from models.core.commitments import Commitment
from models.model import Model
from models.reference import Reference
from models.solver.settings import BRANCHING

MODEL = Model(
    name="biorefinery",
    description="Which bioenergy technologies a pulp mill adds, when and how large, for the greatest value after tax.",
    sense="maximize",
    not_cash={"salvage": "end value"},
    objective_name="value",
    inputs=INPUTS,
    outputs=OUTPUTS,
    options=RefineryOptions,
    commitments=(Commitment("invest_first", "investments", in_first_cycle, basis=("capacity_options.capacity",)),),
    measures=MEASURES,
    formulate=formulate,
    objective=objective,
    plan=plan,
    metrics=metrics,
    charts=charts,
    summary=summary,
    labels=LABELS,
    timeline=timeline,
    warnings=warnings,
    valuing_options=("tax_salvage_gain", "losses"),
    revalue=dict.fromkeys(("taxed", "loss_carried"), tax_at),
    has_priced_limits=lambda options: options.carries_losses,
    bookkeeping=("loss_carried_forward",),
    reference=Reference("mill_only", without_investment, returns, doubts),
    carry_over=CARRY_OVER,
    horizon=horizon,
    highs_options=BRANCHING,
)
