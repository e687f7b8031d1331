"""Energy products that could be recovered, and the mills that must burn all of one."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from models.core.formulation import Expression, Formulation, Relation, weighted
from models.core.frames import Frames, grouped
from models.pulp_energy.network import Network
from models.pulp_energy.rows import LinesRow

Recovery = tuple[str, str, str, str, str]
"""Mill, line, recipe, energy product and period."""


def by_recipe(problem: Formulation, network: Network, at: Recovery) -> Expression:
    """The most of an energy product that a run's recipe can give."""
    return weighted([(network.per_tonne[at[2:4]] * network.daily[at[2]], problem["run"][*at[:3], at[4]])])


def by_wood(problem: Formulation, network: Network, at: Recovery) -> Expression:
    """The most that its wood holds."""
    return weighted(
        (network.held(at[0], material, *at[3:]), problem["use"][*at[:3], material, at[4]])
        for material in network.materials_of[at[:3]]
    )


def add_must_burn(problem: Formulation, network: Network) -> None:
    """All of it is the lower of two amounts. A yes-or-no variable tells which, wherever the mix of wood decides that."""
    recover, excess = problem["recover"], {}
    for at in (at for at in recover if at[::3] in network.must_burn):
        tonnes = network.daily[at[2]] * (network[LinesRow][*at[:2], at[4]].days + 1)
        held = [
            network.wood_use[*at[:2], one] * network.held(at[0], one, *at[3:]) for one in network.materials_of[at[:3]]
        ]
        own = network.per_tonne[at[2:4]]
        excess[at] = tonnes * (own - min(held, default=own)), tonnes * (max(held, default=own) - own)
    wood_limits = problem.variable(
        "wood_limits",
        "mill line recipe energy_product period",
        (at for at, both in excess.items() if min(both) > 0),
        "Whether the wood, and not the recipe, sets how much there is of a product that must all be burnt.",
        binary=True,
    )

    @problem.constraint(at for at, (of_recipe, of_wood) in excess.items() if of_wood > 0 or of_recipe <= 0)
    def all_of_the_recipe(mill: str, line: str, recipe: str, energy_product: str, period: str) -> Relation:
        """A mill that must burn a product recovers all that the recipe gives, unless the wood holds less.

        Formula: recipe_energy_output.energy × Σ recipe_products.output × run ≤ recover + a large number × wood_limits
        """
        at = mill, line, recipe, energy_product, period
        spared = weighted([(excess[at][0], wood_limits[at])] if at in wood_limits else [])
        return by_recipe(problem, network, at) - recover[at] - spared <= 0

    @problem.constraint(at for at, (of_recipe, _) in excess.items() if of_recipe > 0)
    def all_of_the_wood(mill: str, line: str, recipe: str, energy_product: str, period: str) -> Relation:
        """It recovers all that the wood holds, unless the recipe gives less.

        Formula: Σ material_energy_output.energy × energy_seasons.factor × use ≤ recover + a large number × (1 −
        wood_limits)
        """
        at = mill, line, recipe, energy_product, period
        spared = excess[at][1] * (1 - wood_limits[at]) if at in wood_limits else 0
        return by_wood(problem, network, at) - recover[at] - spared <= 0


def on_offer(network: Network, plan: Frames) -> Iterator[tuple[Recovery, float, float]]:
    """For each run and energy product, what the recipe can give and what the wood holds."""
    fuels = grouped((recipe, fuel) for (recipe, fuel), energy in network.per_tonne.items() if energy)
    wood = grouped(((*at[:3], at[4]), (at[3], m3)) for at, m3 in plan.lookup("material_use", "amount").items())
    for (mill, line, recipe, period), tonnes in plan.sums(
        "production", "amount", "mill", "line", "recipe", "period"
    ).items():
        for fuel in fuels[recipe]:
            held = sum(m3 * network.held(mill, one, fuel, period) for one, m3 in wood[mill, line, recipe, period])
            yield (mill, line, recipe, fuel, period), tonnes * network.per_tonne[recipe, fuel], held


def unrecovered(network: Network, plan: Frames) -> list[tuple[Any, ...]]:
    """The rows of the plan table."""
    possible, recovered = (
        defaultdict[Any, float](float),
        plan.sums("energy_output", "energy", "mill", "energy_product", "period"),
    )
    for at, *limits in on_offer(network, plan):
        possible[at[0], *at[3:]] += min(limits)
    # A log's corrections can take back more than it had, and nothing is then recovered.
    lost = {at: most - max(recovered[at], 0) for at, most in possible.items()}
    return [(*at, energy) for at, energy in lost.items() if energy > 1e-6 + 1e-8 * abs(possible[at])]
