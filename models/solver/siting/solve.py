"""Solves a siting program: a first bound and a quick plan, then our own tree, and HiGHS where that is weak or stalls."""

from dataclasses import replace
from typing import Any

import numpy as np

from models.results import Status
from models.solver import tolerances as tol
from models.solver.highs import LOG, Deadline, SolverError
from models.solver.program import Program
from models.solver.siting.highs_turn import Partner, suits_highs
from models.solver.siting.plans import with_prices
from models.solver.siting.relaxation import OutOfTimeError, Relaxation
from models.solver.siting.rounding import round_off
from models.solver.siting.search import Search
from models.solver.siting.sites import Sites
from models.solver.siting.tactics import TRACED
from models.solver.siting.traces import traced
from models.solver.siting.tree import COSTLY, Node, Tree
from models.solver.solution import Solution
from models.solver.whole_program import solve_direct

_SEARCH_TIME_SHARE = 0.95
"""The share of the time that the search may take. The LP with its choices fixed has the rest."""
_ROOT_STAGES = 60


def solve_siting(
    program: Program, sites: Sites, gap: float, deadline: Deadline, start: Solution | None, **options: Any
) -> Solution:
    """Once there is a plan, no step looks at the clock except to stop. More time so only adds to the same search."""
    tree, root = Tree(sites, gap, deadline.part(_SEARCH_TIME_SHARE)), None
    try:
        root = _root(tree)
        if start is not None and start.values is not None:
            tree.try_guess(start.values[program.integer], root)
        if root.relaxed.bound < tree.cutoff:
            round_off(tree, root)
            root = _with_traces(tree, sites, root)
        if root.relaxed.bound < tree.cutoff and not suits_highs(tree, root):
            Search(tree, root).run()
    except (OutOfTimeError, SolverError) as stop:
        LOG.debug("siting: stopped early: %r", stop)
    ours, best = _confirmed(program, tree, deadline), tree.incumbent
    if ours.status is Status.OPTIMAL or (ours.status.has_plan and deadline.is_near):
        return ours
    LOG.debug("siting: HiGHS takes the whole model")
    join = Partner(tree, root).join if root else None
    whole = solve_direct(program, gap, deadline, ours if ours.status.has_plan else start, prepare=join, **options)
    if tree.incumbent is not best and whole.status is not Status.OPTIMAL:
        ours = _confirmed(program, tree, deadline)
    return _better(program, ours, whole)


def _root(tree: Tree) -> Node:
    program = tree.split.program
    if not np.isfinite(program.upper - program.lower).all() or (box := tree.plans.implied(tree.root_box)) is None:
        raise SolverError("Some amount has no bound, or the choices contradict each other.")
    # No plan costs this much, so a branch whose bound gets here has none.
    dearest = program.value(np.where(program.cost > 0, program.upper, program.lower))
    tree.ceiling = dearest + 0.1 * abs(dearest) + 1
    first = tree.relaxation.solve(box, tree.relaxation.nothing(), tree.ceiling, tol.PDHG_ROOT_GAP, _ROOT_STAGES)
    tree.bound = first.bound
    LOG.debug("siting: %d sites, and a first bound of %.8g", tree.is_switch.sum(), first.bound)
    return Node(box, first)


def _with_traces(tree: Tree, sites: Sites, root: Node) -> Node:
    """They make every LP slower, so the search takes them on only where they lift its first bound."""
    deadline, plain = tree.relaxation.deadline, root.relaxed
    if plain.bound >= tree.cutoff or (wider := traced(tree.split, sites, deadline)) is None:
        return root
    relaxation = Relaxation(wider, deadline, calm=True)
    start = replace(plain.point, duals=np.pad(plain.point.duals, (0, len(wider.own) - len(tree.split.own))))
    found = relaxation.solve(root.box, start, tree.ceiling, tol.PDHG_ROOT_GAP, _ROOT_STAGES)
    if found.bound - plain.bound <= COSTLY * abs(plain.bound):
        return root
    LOG.debug("siting: traces lift the bound to %.8g", found.bound)
    tree.adopt(relaxation, TRACED, found)
    return Node(root.box, found)


def _confirmed(program: Program, tree: Tree, deadline: Deadline) -> Solution:
    bound = tree.bound if np.isfinite(tree.bound) else None
    if tree.incumbent is None:
        return Solution(Status.NO_SOLUTION, bound=bound)
    exact = with_prices(program, tree.plans.cheapest[: len(program.cost)], deadline)
    if exact.values is None:
        return Solution(Status.NO_SOLUTION)
    cost = program.value(exact.values)
    proven = cost - tree.bound <= tree.gap * abs(cost) + tol.OBJECTIVE * (1 + abs(cost))
    return Solution(Status.OPTIMAL if proven else Status.FEASIBLE, exact.values, bound, exact.duals)


def _better(program: Program, one: Solution, other: Solution) -> Solution:
    """The better plan of two searches, with the better bound."""
    if other.values is None:
        return other if one.values is None else one
    bounds = [bound for bound in (one.bound, other.bound) if bound is not None]
    best = one if one.values is not None and program.value(one.values) < program.value(other.values) else other
    return replace(best, bound=max(bounds, default=None))
