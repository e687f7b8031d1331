"""The interface to HiGHS: one model with its basis, and the deadline of a solve."""

import logging
import math
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from models.compiled.instance import Indices, Mask, Vector
from models.solver.program import Program

HighsStatus = highspy.HighsModelStatus
Basis = NDArray[np.int8]
"""The status of each column, and then of each row."""
LOG = logging.getLogger("woodplan.solver")
_STATUS = highspy.HighsBasisStatus
_STATUSES = np.array([_STATUS(value) for value in range(5)], dtype=object)
BASIC = _STATUS.kBasic.value
INTERIOR: dict[str, Any] = {"solver": "ipx", "run_crossover": "on", "ipm_optimality_tolerance": 1e-6}
STOPPED = (HighsStatus.kTimeLimit, HighsStatus.kIterationLimit, HighsStatus.kSolutionLimit, HighsStatus.kInterrupt)


class SolverError(RuntimeError):
    pass


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf
    seconds: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + seconds, seconds)

    @property
    def left(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    @property
    def is_near(self) -> bool:
        """Whether the time may have been what stopped a search, which leaves some over for the steps after it."""
        return self.left <= 0.1 * self.seconds < math.inf

    def part(self, share: float) -> "Deadline":
        return Deadline.after(share * self.left)

    def within(self, seconds: float) -> "Deadline":
        return self if self.left <= seconds else Deadline.after(seconds)


def _log(event: Any) -> None:
    for line in filter(str.strip, event.message.splitlines()):
        LOG.debug("%s", line.rstrip())


class Solver:
    """One HiGHS model, with the linear part of a program's cost."""

    def __init__(self, program: Program, *, logged: bool = True, **options: Any) -> None:
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set(output_flag=False, threads=1, small_matrix_value=1e-12, **options)
        if logged and LOG.isEnabledFor(logging.DEBUG):
            self.set(log_to_console=False, output_flag=True)
            self.highs.cbLogging.subscribe(_log)
        matrix = program.matrix
        status = self.highs.passModel(
            matrix.shape[1],
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            program.offset,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            program.integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the instance: its numbers differ in size by too much.")

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise SolverError(f"HiGHS refused the option {name} = {value}.")

    def add_squares(self, square: Vector) -> None:
        curved = np.flatnonzero(square).astype(np.int32)
        if len(curved):
            starts = np.concatenate([[0], np.cumsum(square != 0)]).astype(np.int32)
            self.highs.passHessian(
                len(square), len(curved), int(highspy.HessianFormat.kTriangular), starts, curved, 2 * square[curved]
            )

    def suggest(self, columns: Indices, values: Vector) -> None:
        """Values for the integers, which HiGHS completes to a first plan if it can."""
        self.highs.setSolution(len(columns), columns.astype(np.int32), values)

    def run(self, deadline: Deadline) -> HighsStatus:
        if not deadline.left:
            self.highs.clearSolver()
            return HighsStatus.kTimeLimit
        # The limit applies to the sum of all runs on this object.
        self.set(time_limit=self.highs.getRunTime() + deadline.left)
        self.highs.run()
        ended: HighsStatus = self.highs.getModelStatus()
        return ended

    @property
    def has_plan(self) -> bool:
        return bool(self.highs.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible))

    def solution(self) -> tuple[Vector, Vector]:
        """The columns' values and the rows' duals."""
        found = self.highs.getSolution()
        return np.array(found.col_value), np.array(found.row_dual)

    def basic(self) -> Mask:
        """Which columns, and then which rows, are in the basis."""
        basis = self.highs.getBasis()
        return np.array(
            [one.value == BASIC for side in (basis.col_status, basis.row_status) for one in side], dtype=bool
        )

    def factored(self) -> Mask:
        """The same after the simplex method, whose own list spares a Python object for each column."""
        members, width = self.highs.getBasicVariables()[1], self.highs.getNumCol()
        basic = np.zeros(width + self.highs.getNumRow(), dtype=bool)
        basic[np.where(members < 0, width - 1 - members, members)] = True
        return basic

    def bound(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def limit(self, lower: Vector, upper: Vector) -> None:
        """New limits for all rows."""
        self.highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def restore(self, statuses: Basis) -> None:
        basis, members, width = highspy.HighsBasis(), _STATUSES[statuses].tolist(), self.highs.getNumCol()
        basis.col_status, basis.row_status = members[:width], members[width:]
        basis.valid, basis.alien = True, bool(np.count_nonzero(statuses == BASIC) != len(statuses) - width)
        self.highs.setBasis(basis)


def resting(values: Vector, lower: Vector, upper: Vector, basic: Mask) -> Basis:
    """What is not basic rests at the bound that its value is nearest to."""
    at_bound = np.where(upper - values < values - lower, _STATUS.kUpper.value, _STATUS.kLower.value)
    return np.where(basic, BASIC, np.where(np.isinf(lower) & np.isinf(upper), _STATUS.kZero.value, at_bound)).astype(
        np.int8
    )
