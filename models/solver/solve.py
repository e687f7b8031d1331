"""Solves an instance by the route that suits it, and takes no solver's word for it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from models.compiled.instance import Instance, Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.acyclic import solve_acyclic
from models.solver.bound_tightening import tightened, with_squares_bounded
from models.solver.branch_and_bound.branch_and_price import solve_by_branch_and_price
from models.solver.branch_and_bound.outer_approximation import solve_by_outer_approximation
from models.solver.branch_and_bound.warm_start import inherits, solve_by_branching
from models.solver.column_generation.search import solve_by_column_generation
from models.solver.highs import Deadline, SolverError
from models.solver.huge_limits import (
    CAP,
    counted_from,
    far_origin,
    with_capped_costs,
    with_capped_switches,
    with_near_bounds,
)
from models.solver.indicator_rounding import solve_with_indicators
from models.solver.lexicographic import solve_in_stages
from models.solver.program import Program, Scaling, scalings_for
from models.solver.progress import counted_in
from models.solver.settings import Settings
from models.solver.siting.sites import NOWHERE, Sites, sites_of
from models.solver.siting.solve import solve_siting
from models.solver.solution import Solution, relative_gap
from models.solver.ties import with_free_options_open
from models.solver.whole_program import solve_direct, with_integers_fixed


def solve(
    instance: Instance,
    settings: Settings,
    highs_options: Mapping[str, Any] | None = None,
    start: Solution | None = None,
    *,
    scenarios: int = 1,
) -> Solution:
    """`start` is a guess, such as a neighbouring scenario's answer. It changes the time taken, and no proven figure.

    `scenarios` is how many of them stand side by side in the instance.
    """
    route = partial(solve_with_indicators, partial(_solved, options=highs_options or {}, scenarios=scenarios))
    if instance.arcs:
        return solve_acyclic(instance, settings.gap, Deadline.after(settings.time_limit), start, route)
    return route(instance, settings.gap, Deadline.after(settings.time_limit), start)


def _solved(
    instance: Instance,
    gap: float,
    deadline: Deadline,
    start: Solution | None,
    *,
    options: Mapping[str, Any],
    scenarios: int,
) -> Solution:
    instance = with_squares_bounded(tightened(_integral_bounds(instance) if instance.integer.any() else instance))

    def attempt(instance: Instance, start: Solution | None = None) -> Solution:
        origin = far_origin(instance, deadline)
        if origin is None:
            return _confirmed(instance, gap, deadline, options, start, scenarios)
        found = _confirmed(counted_from(instance, origin), gap, deadline, options, None, scenarios)
        if found.values is None or found.scaled is None:
            return found
        program, scaling = found.scaled
        return replace(found, values=found.values + origin, scaled=(program, replace(scaling, origin=origin)))

    def within_bounds(instance: Instance) -> Solution:
        if near := with_near_bounds(instance):
            found, bounded = attempt(near), near.upper < instance.upper
            if found.values is not None and np.all(found.values[bounded] < 0.5 * near.upper[bounded]):
                return found
        return attempt(instance, start if len(instance.lower) > tol.SMALL_COLUMNS else None)

    if capped := with_capped_costs(instance):
        found = within_bounds(capped[0])
        if found.values is not None and found.scaled and not found.values[capped[1]].any():
            # Shadow prices need the real costs.
            program, scaling = found.scaled
            return replace(found, scaled=(replace(program, cost=scaling.apply(instance).cost), scaling))
    return within_bounds(instance)


def _confirmed(
    instance: Instance,
    gap: float,
    deadline: Deadline,
    options: Mapping[str, Any],
    start: Solution | None,
    scenarios: int,
) -> Solution:
    """Where numbers differ greatly in size, no one unit suits them all.

    So a plan that misses a row, an error and "infeasible" each lead to another try: in other units, and then without
    presolve.
    """
    scalings = scalings_for(instance)
    tries = [_Try(instance, one, gap, deadline, options, one.unit > scalings[0].unit, scenarios) for one in scalings]
    tries += [replace(one, options={**options, "presolve": "off"}) for one in tries]
    solutions, error, any_plan = list[Solution](), None, False
    for one in tries:
        try:
            doubted = any(solution.status is Status.INFEASIBLE for solution in solutions)
            if not doubted or (solution := one.any_plan()).status.has_plan:
                any_plan |= doubted
                solution = one.solution(start)
        except SolverError as fault:
            error = fault
            continue
        if solution.values is not None and (holds(instance, solution.values) or not deadline.left):
            return solution
        if solution.values is not None and solution.bound is None:
            solution = Solution(Status.NO_SOLUTION)
        if solution.status is Status.NO_SOLUTION and deadline.is_near:
            return solution
        solutions.append(solution)
    if any_plan:
        solutions = [solution for solution in solutions if solution.status is not Status.INFEASIBLE]
    if error and not solutions:
        raise error
    believable = (Status.OPTIMAL, Status.FEASIBLE, Status.UNBOUNDED, Status.INFEASIBLE, Status.NO_SOLUTION)
    return min(solutions, key=lambda solution: believable.index(solution.status), default=Solution(Status.NO_SOLUTION))


def _many_lanes(program: Program, scenarios: int) -> Sites | None:
    """The sites of a program that mostly consists of their lanes. The same lane in several scenarios counts once."""
    columns, undecided = len(program.cost) / scenarios, program.integer & (program.lower < program.upper)
    if columns < tol.LARGE_COLUMNS or not tol.MIN_SITES <= undecided.sum() <= columns / tol.MIN_LANES_PER_CHOICE:
        return None
    sites = sites_of(program)
    return sites if sites.count >= tol.MIN_SITES and np.mean(sites.ends[0] != NOWHERE) > 0.5 else None


def _integral_bounds(instance: Instance) -> Instance:
    """A plug-in may bound a count by something like a budget over a price."""
    lower, upper = np.ceil(instance.lower - tol.INTEGRALITY), np.floor(instance.upper + tol.INTEGRALITY)
    rounded = instance.integer & (lower <= upper)
    return replace(
        instance, lower=np.where(rounded, lower, instance.lower), upper=np.where(rounded, upper, instance.upper)
    )


def holds(instance: Instance, values: Vector) -> bool:
    if instance.arcs and instance.arcs.circling(values).any():
        return False
    activity = instance.matrix @ values
    missed = np.maximum(instance.row_lower - activity, activity - instance.row_upper)
    return bool(np.all(missed <= tol.PLAN_ABSOLUTE + tol.PLAN_RELATIVE * (abs(instance.matrix) @ np.abs(values))))


@dataclass(frozen=True)
class _Try:
    instance: Instance
    scaling: Scaling
    gap: float
    deadline: Deadline
    options: Mapping[str, Any]
    coarse: bool
    """Whether its unit is so large that ordinary amounts vanish in it. Only a plan of vast amounts is then believed."""
    scenarios: int

    def any_plan(self) -> Solution:
        program, _ = with_capped_switches(self.scaling.apply(self.instance))
        costless = replace(program, cost=0 * program.cost, square=0 * program.square)
        found = (
            solve_direct(costless, 1, self.deadline, None, **self.options)
            if program.integer.any()
            else self._by_route(costless, 1)
        )
        sound = found.values is None or holds(self.instance, found.values * self.scaling.column)
        return found if sound else Solution(Status.INFEASIBLE)

    def solution(self, start: Solution | None) -> Solution:
        instance, scaling = self.instance, self.scaling
        program, capped = with_capped_switches(scaling.apply(instance))
        if start is not None and start.values is not None and start.duals is not None:
            start = replace(
                start, values=start.values / scaling.column, duals=start.duals * scaling.objective / scaling.row
            )
        if instance.first_terms:
            first = replace(instance, terms={name: instance.terms[name] for name in instance.first_terms})
            found = solve_in_stages(program, scaling.apply(first).cost, self._by_route, self.deadline)
        else:
            with counted_in(instance.sign / abs(scaling.objective)):
                found = self._by_route(program, self.gap, start)
            found = with_free_options_open(program, found, self.deadline)
        if found.values is not None and np.any((program.matrix @ (found.values * ~program.integer))[capped] > CAP / 4):
            raise SolverError("The plan's amounts are too large to be solved for.")
        if found.values is not None and self.coarse and abs(program.value(found.values) - program.offset) < 1:
            raise SolverError("The study's numbers differ in size by too much to be solved.")
        return self._unscaled(found, program)

    def _by_route(self, program: Program, gap: float, start: Solution | None = None) -> Solution:
        (rows, columns), integers = program.matrix.shape, program.integer.sum()
        # Where most columns cost nothing, as in a search for remedies, prices cannot tell which ones are worth having.
        wide = columns > 5 * rows + tol.WIDE_COLUMNS and np.count_nonzero(program.cost) > columns / 2
        if program.square[program.integer].any():
            raise SolverError("A variable that takes whole numbers cannot be squared.")
        if program.square.any() or (wide and not (integers and sites_of(program).count)):
            if np.all(program.lower[program.integer] == program.upper[program.integer]):
                held = with_integers_fixed(program, program.lower) if integers else program
                return solve_by_column_generation(held, gap, self.deadline, start)
            if columns >= tol.LARGE_COLUMNS:
                return solve_by_branch_and_price(program, gap, self.deadline)
            return solve_by_outer_approximation(program, gap, self.deadline, **self.options)
        if not inherits(program, start) and (sites := _many_lanes(program, self.scenarios)):
            return solve_siting(program, sites, gap, self.deadline, start, **self.options)
        if 0 < integers <= tol.FEW_INTEGERS and columns >= tol.LARGE_COLUMNS:
            return solve_by_branching(program, gap, self.deadline, start)
        return solve_direct(program, gap, self.deadline, start, **self.options)

    def _unscaled(self, found: Solution, program: Program) -> Solution:
        """The status follows from the plan's own objective and the bound, whatever the route made of it."""
        if found.values is None:
            return found
        instance, scaling = self.instance, self.scaling
        values = np.clip(found.values, program.lower, program.upper)
        # A tiny share of a huge supply is a real amount, so noise is judged by what a value does to its rows.
        reach = abs(program.matrix).max(axis=0).toarray() if program.matrix.nnz else 0.0
        values = np.where(np.abs(values) * np.maximum(reach, 1) > tol.ZERO, values, 0.0) * scaling.column
        objective, bound = instance.objective.value(values), None
        if found.bound is not None:
            # A bound that the plan beats by more than rounding is no bound.
            beaten = found.bound - program.value(values / scaling.column)
            if beaten <= tol.BOUND_OVERSHOOT * (1 + abs(found.bound)):
                bound = instance.sign * min(found.bound / abs(scaling.objective), instance.sign * objective)
        proven = bound is not None and relative_gap(objective, bound) <= self.gap + tol.OBJECTIVE
        duals = None if found.duals is None else found.duals * scaling.row / scaling.objective
        status = Status.OPTIMAL if proven else Status.FEASIBLE
        return Solution(status, values, bound, duals, found.basis, found.tree, (program, scaling))
