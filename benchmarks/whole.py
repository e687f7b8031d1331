"""Hands a whole instance to one solver: python -m benchmarks.whole PROJECT STUDY SCENARIO SOLVER

It gets the same scaling and the same quick compiler as woodplan's own route.
"""

import gc
import sys
import time
from pathlib import Path

import clarabel
import numpy as np
import piqp
from scipy.sparse import csc_matrix, diags_array, eye_array, vstack

from models.compiled.instance import Instance, Vector
from models.solver.highs import Deadline, HighsStatus, Solver
from models.solver.program import Program, scaling_for
from pipelines.project.folder import ProjectFolder
from pipelines.study.study import load_study


def _highs(program: Program, tolerance: float) -> Vector | None:
    """IPX for an LP; the active-set method, which is all that HiGHS has here, for a QP."""
    solver = (
        Solver(program)
        if program.square.any()
        else Solver(program, solver="ipx", run_crossover="off", ipm_optimality_tolerance=tolerance)
    )
    solver.add_squares(program.square)
    return solver.solution()[0] if solver.run(Deadline()) == HighsStatus.kOptimal else None


def _clarabel(program: Program, tolerance: float) -> Vector | None:
    rows = vstack([program.matrix, eye_array(len(program.cost))], format="csr")
    lower, upper = (
        np.concatenate([program.row_lower, program.lower]),
        np.concatenate([program.row_upper, program.upper]),
    )
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.tol_gap_rel, settings.tol_feas = False, 500, tolerance, tolerance
    found = clarabel.DefaultSolver(
        csc_matrix(diags_array(2 * program.square)),
        program.cost,
        csc_matrix(vstack([rows[equal], rows[below], -rows[above]])),
        np.concatenate([upper[equal], upper[below], -lower[above]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))],
        settings,
    ).solve()
    return np.array(found.x) if found.status == clarabel.SolverStatus.Solved else None


def _piqp(program: Program, tolerance: float) -> Vector | None:
    rows, equal = program.matrix.tocsr(), program.row_lower == program.row_upper
    solver = piqp.SparseSolver()
    solver.settings.eps_rel = solver.settings.eps_abs = solver.settings.eps_duality_gap_rel = tolerance
    solver.settings.max_iter = 500
    solver.setup(
        csc_matrix(diags_array(2 * program.square)),
        program.cost,
        csc_matrix(rows[equal]),
        program.row_lower[equal],
        csc_matrix(rows[~equal]),
        program.row_lower[~equal],
        program.row_upper[~equal],
        program.lower,
        program.upper,
    )
    return np.array(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None


SOLVERS = {"highs": _highs, "clarabel": _clarabel, "piqp": _piqp}


def solve_whole(instance: Instance, solver: str, tolerance: float = 1e-6) -> float:
    """The objective, or NaN where the solver gave up."""
    scaling = scaling_for(instance)
    program = scaling.apply(instance)
    values = SOLVERS[solver](program, tolerance)
    return np.nan if values is None else program.value(values) / scaling.objective


if __name__ == "__main__":
    folder, study, name, chosen = sys.argv[1:]
    scenario = load_study(ProjectFolder(Path(folder)), study).scenarios[name]
    gc.disable()
    started = time.perf_counter()
    objective = solve_whole(scenario.model.build(scenario.data), chosen)
    print(objective, time.perf_counter() - started)
