"""The blends of pulp as part of the MILP. In tonnes of pulp, the furnish LP of the paper's section 3.2 is linear."""

from models.core.formulation import Expression, Formulation, Limit, Relation, Variable, total, weighted
from models.core.frames import filled
from models.fibre_allocation.network import RECIPE, Network


def add_blending(problem: Formulation, network: Network) -> None:
    made = {name: (product, amount) for (kind, name, product), amount in problem["make"].items() if kind == RECIPE}
    _furnishes(problem, network, made)
    _specifications(problem, network, made)


def _furnishes(problem: Formulation, network: Network, made: dict[str, tuple[str, Variable]]) -> None:
    blend, mixes, rows = problem["blend"], network.open_mixes, network.blendable

    def share(column: str, recipe: str, pulp: str) -> Expression:
        return weighted([(getattr(rows[recipe, pulp], column) * mixes[recipe].blended, made[recipe][1])])

    def limit(column: str, room: int, recipe: str, pulp: str) -> list[Limit]:
        return [Limit(f"furnishes.{column}", (recipe, pulp), room * mixes[recipe].blended, made[recipe][1])]

    @problem.constraint(recipe for recipe, _ in rows)
    def whole_furnish(recipe: str) -> Relation:
        """The pulps of a blend add up to what the paper needs.

        Formula: Σ blend = recipes.furnish_amount × make
        """
        pulps = total(blend[recipe, row.pulp] for row in mixes[recipe].blendable)
        return pulps == mixes[recipe].blended * made[recipe][1]

    @problem.constraint((at for at, row in rows.items() if row.minimum), lambda *at: limit("minimum", -1, *at))
    def furnish_minimum(recipe: str, pulp: str) -> Relation:
        """A pulp has at least its least share of the blend.

        Formula: blend ≥ furnishes.minimum × recipes.furnish_amount × make
        """
        return blend[recipe, pulp] >= share("minimum", recipe, pulp)

    @problem.constraint((at for at, row in rows.items() if row.maximum < 1), lambda *at: limit("maximum", 1, *at))
    def furnish_maximum(recipe: str, pulp: str) -> Relation:
        """A pulp has at most its greatest share of the blend.

        Formula: blend ≤ furnishes.maximum × recipes.furnish_amount × make
        """
        return blend[recipe, pulp] <= share("maximum", recipe, pulp)


def _specifications(problem: Formulation, network: Network, made: dict[str, tuple[str, Variable]]) -> None:
    blend, mixes = problem["blend"], network.open_mixes
    rows = {(recipe, row.property): row for recipe, mix in mixes.items() for row in mix.limits}

    def beyond(value: float, recipe: str, name: str) -> Expression:
        """Tonnes of pulp × how far the paper's property is above a value."""
        mix = mixes[recipe]
        fixed = mix.fixed_part(name) - value * sum(mix.fixed.values())
        blended = ((mix.values[row.pulp, name] - value, blend[recipe, row.pulp]) for row in mix.blendable)
        # A fixed recipe that is exactly at the limit must not be ruled out by rounding.
        return weighted([(fixed * (abs(fixed) > 1e-9 * abs(value) * mix.amount), made[recipe][1]), *blended])

    def limit(column: str, room: int, recipe: str, name: str) -> list[Limit]:
        paper, amount = made[recipe]
        return [Limit(f"paper_specifications.{column}", (paper, name), room * mixes[recipe].amount, amount)]

    @problem.constraint(
        (at for at, row in rows.items() if row.minimum is not None), lambda *at: limit("minimum", -1, *at)
    )
    def specification_minimum(recipe: str, property: str) -> Relation:
        """The pulps of each recipe together reach its paper's least value of a property.

        Formula: Σ (pulp_properties.value − paper_specifications.minimum) × (blend, or recipe_inputs.amount × make) ≥
        0
        """
        return beyond(filled(rows[recipe, property].minimum), recipe, property) >= 0

    @problem.constraint(
        (at for at, row in rows.items() if row.maximum is not None), lambda *at: limit("maximum", 1, *at)
    )
    def specification_maximum(recipe: str, property: str) -> Relation:
        """They stay within its greatest value.

        Formula: Σ (pulp_properties.value − paper_specifications.maximum) × (blend, or recipe_inputs.amount × make) ≤
        0
        """
        return beyond(filled(rows[recipe, property].maximum), recipe, property) <= 0
