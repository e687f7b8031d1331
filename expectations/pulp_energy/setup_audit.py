"""What must hold of set-ups and least batches, in plans and in closed periods."""

from expectations.core.audit import Audit
from expectations.core.past_audit import Logged, charged
from models.core.frames import Frames
from models.pulp_energy.network import Data
from models.pulp_energy.rows import LineRecipesRow, PlanRunsRow, PlanSetupsRow


def _needs_one(row: LineRecipesRow | None) -> bool:
    return row is not None and max(row.setup_cost, row.setup_days, row.minimum_batch) > 0


def audit_setups(audit: Audit, data: Data, plan: Frames) -> None:
    """Their days are held to the line's together with those of the runs."""
    recipes, setups, days = data.keyed(LineRecipesRow), plan.keyed(PlanSetupsRow), plan.lookup("runs", "days")
    made = plan.sums("production", "amount", "mill", "line", "recipe", "period")
    is_ruled = data["rules"].filter("active")["measure"].str.contains("(?i)setups").any()
    for at in (at for at in days if _needs_one(recipes.get(at[:3])) and at not in setups):
        audit.at_most("days run without a set-up", at, days[at], 0)
    for at, row in setups.items():
        if audit.require("recipe with a set-up", at, _needs_one(recipes.get(at[:3]))):
            own = recipes[at[:3]]
            audit.equal("one set-up in a period", at, row.amount, 1)
            audit.equal("stated set-up days", at, row.days, own.setup_days)
            audit.equal("stated set-up cost", at, row.cost, own.setup_cost)
            audit.at_least("least batch", at, made[at], own.minimum_batch)
            audit.require("set-up in use", at, bool(at in days or own.setup_cost or is_ruled), "nothing is run")
            audit.charge("setup", -own.setup_cost)


def audit_closed_setups(audit: Audit, data: Data, logged: Logged, done: Frames) -> None:
    recipes, stated = data.keyed(LineRecipesRow), done.lookup("setups", "amount")
    unlogged = {run[:4]: 1.0 for run in done.rows(PlanRunsRow) if run.days > 0 and _needs_one(recipes.get(run[:3]))}
    audit.balance("set-ups", stated, unlogged | logged.sums["setups", "amount"])
    for row in done.rows(PlanSetupsRow):
        days, cost = (own.setup_days, own.setup_cost) if (own := recipes.get(row[:3])) else (0, 0)
        audit.equal("stated set-up days", row[:4], row.days, row.amount * days)
        charged(audit, "setup", row[:4], row.cost, logged.money("setups", "cost", row[:4], row.amount, cost), -1)
