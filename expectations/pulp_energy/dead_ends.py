"""Recipes and alternatives that can never run."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import polars as pl
import scipy

from expectations.core.checks import RowProblem, check, located
from models.core.frames import grouped
from models.pulp_energy.network import Data, Network
from models.pulp_energy.rows import (
    AlternativesRow,
    ContractsRow,
    EnergySeasonsRow,
    EnergyStorageRow,
    LineRecipesRow,
    LinesRow,
    MaterialStorageRow,
    RecipeEnergyOutputRow,
    SupplyRow,
)
from models.pulp_energy.tables import ELECTRICITY, MP_STEAM
from models.wording import figures_apart, listed, shown

Run = tuple[str, str, str]
"""Mill, line and recipe."""
Numbers = tuple[float, ...]

NETWORK_TABLES = """periods mills lines supply wood_freight wood_use material_groups recipes recipe_products recipe_materials
    line_recipes alternatives alternative_recipes contracts orders pulp_freight material_storage product_storage
    energy_storage recipe_energy_output material_energy_output energy_seasons recipe_energy_use
    electricity_supply fuel_supply"""


@check(*NETWORK_TABLES.split(), last=True)
def everything_can_run(data: Data) -> Iterator[RowProblem]:
    """Every recipe has days, wood that fits its shares, enough energy and a use for its pulp; so has every alternative."""
    mills = _Mills(data)
    stuck = {at: reason for at in mills.network.line_recipes if (reason := next(mills.reasons(at), None))}
    stuck |= dict(mills.short_of_energy([at for at in mills.network.line_recipes if at not in stuck]))
    rows = {row[:3]: at for at, row in located(data, LineRecipesRow)}
    for reason, runs in grouped((reason, at) for at, reason in stuck.items()).items():
        names = (f"{shown(recipe)} on line {shown(line)} of {shown(mill)}" for mill, line, recipe in runs)
        yield RowProblem(
            "line_recipes", f"recipe {listed(names, 3)} can never run: {reason}.", rows[runs[0]], blocking=False
        )
    recipes = grouped(data.keys("alternative_recipes"))
    for at, row in located(data, AlternativesRow):
        runs = [run for run in mills.network.line_recipes if run[2] in recipes[row.alternative]]
        if row.allowed and (reason := next(mills.reasons_against(runs, set(stuck)), None)):
            yield RowProblem(
                "alternatives", f"alternative {shown(row.alternative)} can never run: {reason}.", at, blocking=False
            )


class _Mills:
    def __init__(self, data: Data) -> None:
        self.data, network = data, Network(data)
        self.network, supply = network, data.keyed(SupplyRow)
        self.days = {
            line: sum(days)
            for line, days in grouped((at[:2], row.days) for at, row in network[LinesRow].items()).items()
        }
        self.wood = {at[1:] for at in network.wood_lanes if supply[at[::2]].amount or supply[at[::2]].opening}
        self.wood |= {row[:2] for row in data.rows(MaterialStorageRow) if row.opening}
        rejected = {row.contract for row in data.rows(ContractsRow) if row.decision == "reject"}
        orders = [row for row in network.orders.values() if row.maximum and row.contract not in rejected]
        self.outlets = {
            (mill, row.product)
            for row in orders
            for mill in network.mills
            if (mill, row.customer) in network.pulp_freight
        }
        self.outlets |= {at for at in data.keys("product_storage") if network.mills[at[0]].pulp_storage != 0}
        self.gives = grouped((row.recipe, row) for row in data.rows(RecipeEnergyOutputRow))
        self.holds = data.lookup("material_energy_output", "energy")

    def reasons(self, at: Run) -> Iterator[str]:
        mill, line, recipe = at
        if not self.days[mill, line]:
            yield "the line has no days"
        for row in self.network.outputs[recipe]:
            if (mill, row.product) not in self.outlets:
                yield f"the mill can neither deliver {shown(row.product)} to any order nor store it"
        if self.most_fuel(at) is None:
            groups = self.network.groups_of[recipe]
            lacking = [
                row.group for row in groups if not set(self.network.members[row.group]) & set(self._materials(at))
            ]
            least = sum(row.minimum for row in groups)
            if lacking:
                yield f"no wood of {listed(map(shown, lacking))} can reach the line, and its shares cannot be met without"
            elif least > 1:
                yield f"its least shares in recipe_materials add up to {100 * least:.6g}% of the pulp"
            else:
                yield "no mix of its materials meets all its shares in recipe_materials"

    def _materials(self, at: Run) -> list[str]:
        return [material for material in self.network.materials_of[at] if (at[0], material) in self.wood]

    def most_fuel(self, at: Run) -> float | None:
        """MWh of energy products from a tonne, with the best mix in the best season; None if no mix meets the shares."""
        network, materials = self.network, self._materials(at)

        def held(fuel: str) -> Numbers:
            seasons = (network[EnergySeasonsRow].get((at[0], fuel, period)) for period in network.periods)
            best = max(1 if row is None else row.factor for row in seasons)
            return tuple(best * network.wood_use[*at[:2], one] * self.holds.get((one, fuel), 0) for one in materials)

        groups = tuple(
            (tuple(float(one in network.members[row.group]) for one in materials), row.minimum, row.maximum)
            for row in network.groups_of[at[2]]
        )
        fuels = tuple((held(row.energy_product), row.energy) for row in self.gives[at[2]])
        return _most_fuel(groups, fuels) if materials else None

    def short_of_energy(self, runs: list[Run]) -> Iterator[tuple[Run, str]]:
        """A recipe may live on what another has to spare, or on an opening stock, so that is ruled out first."""
        needs = self.data.lookup("recipe_energy_use", "minimum")
        stocked = {row.mill for row in self.data.rows(EnergyStorageRow) if row.opening}
        grid, fuelled = (
            set(self.data[table].filter(pl.col("maximum").fill_null(1) > 0)["mill"])
            for table in ("electricity_supply", "fuel_supply")
        )
        all_steam = self.data.sums("recipe_energy_use", "minimum", "recipe")
        for name, own in grouped((at[0], at) for at in runs).items():
            mill = self.network.mills[name]
            bought = {at: needs.get((at[2], ELECTRICITY), 0) * (name in grid) for at in own}
            power = {at: needs.get((at[2], ELECTRICITY), 0) - bought[at] for at in own}
            steam = {at: mill.boiler_efficiency * (self.most_fuel(at) or 0) for at in own}
            for_turbine = {at: power[at] / mill.maximum_electricity + needs.get((at[2], MP_STEAM), 0) for at in own}
            for needed, what in (
                ({at: all_steam[at[2]] - bought[at] for at in own}, "its energy"),
                (for_turbine, "its electricity"),
            ):
                spare = name in stocked | fuelled or any(steam[at] > needed[at] * (1 + 1e-9) for at in own)
                for at in own:
                    if needed[at] and mill.boiler_capacity == 0:
                        yield at, "it needs energy, and the mill's boiler has no capacity"
                    elif power[at] and mill.turbine_capacity == 0:
                        yield at, "it needs electricity, and the mill's turbine has no capacity"
                    elif not spare and steam[at] < needed[at] * (1 - 1e-9):
                        takes, gives = figures_apart(needed[at], steam[at])
                        yield (
                            at,
                            (
                                f"{what} takes {takes} MWh of steam a tonne, and its energy products give at most {gives}. "
                                "The mill buys no fuel, and no other recipe there has any to spare"
                            ),
                        )

    def reasons_against(self, runs: list[Run], stuck: set[Run]) -> Iterator[str]:
        least = {at: self.network.line_recipes[at].minimum for at in runs}
        if stuck.issuperset(runs):
            yield "none of its recipes can run"
        for mill, _, recipe in (at for at in runs if least[at] and at in stuck):
            yield f"it must run {shown(recipe)} at {shown(mill)} for its minimum in line_recipes, and that can never run"
        for (mill, line), days in grouped((at[:2], days) for at, days in least.items()).items():
            if sum(days) > self.days[mill, line] + 1e-9:
                where = f"line {shown(line)} of {shown(mill)}"
                yield f"its recipes must run {shown(sum(days))} days on {where}, which has {shown(self.days[mill, line])}"


@lru_cache(maxsize=10_000)
def _most_fuel(
    groups: tuple[tuple[Numbers, float, float], ...], fuels: tuple[tuple[Numbers, float], ...]
) -> float | None:
    """An LP in each material's share of the pulp, and then each energy product that is recovered."""
    count, recovered = len(groups[0][0]), np.eye(len(fuels))
    rows = [np.append(sign * np.array(members), np.zeros(len(fuels))) for members, *_ in groups for sign in (-1, 1)]
    rows += [np.append(-np.array(held), one) for (held, _), one in zip(fuels, recovered, strict=True)]
    found = scipy.optimize.linprog(
        [0] * count + [-1] * len(fuels),
        A_ub=rows,
        b_ub=[side for _, least, most in groups for side in (-least, most)] + [0] * len(fuels),
        A_eq=[[1] * count + [0] * len(fuels)],
        b_eq=[1],
        bounds=[(0, 1)] * count + [(0, most) for _, most in fuels],
    )
    return float(-found.fun) if found.success else None
