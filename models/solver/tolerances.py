"""The tolerances of the solver and the analyses, and the sizes that choose a method.

Absolute tolerances are in the units of the scaled program, unless they say otherwise.
"""

INTEGRALITY = 1e-9  # Far below HiGHS's 1e-6, which lets goods through a closed plant.
PDHG_INTEGRALITY = 0.01  # A first-order solution is no more exact than this.
PRIMAL_FEASIBILITY = 1e-7  # HiGHS's own tolerance on a row or a bound.
DUAL_FEASIBILITY = 1e-7  # HiGHS's own tolerance on a reduced cost or a dual.
VIOLATION = 1e-6  # A row or a reduced cost that is off by more is off by more than HiGHS's rounding.
ZERO = 1e-9  # A smaller value, dual or share of a sum is rounding noise.
CANCELLATION = 1e-13  # The share of its terms that is left of a sum which should be zero.
PLAN_ABSOLUTE, PLAN_RELATIVE = 1e-5, 2e-7  # How far an accepted plan may miss a row, in the study's units.
SIGNIFICANT_REDUCED_COST = 0.01  # One that would show in a shadow price.
MIN_SEGMENT = 1e-7  # Of a squared column's range. HiGHS could not tell the ends of a narrower segment apart.
DUAL_REPAIR_STEP = 1e-10  # The duals of idle rows have converged once they move less.
IPM_COMPLEMENTARITY = 2e-8  # The mean at which the active bounds can be told from the others.
IPM_RESIDUAL = 1e-4  # Iterative refinement removes the rest.

OBJECTIVE = 1e-9  # Objectives or gaps that differ by less differ by rounding.
LP_OBJECTIVE = 1e-7  # How exactly the objective of one LP can be compared with another's.
BOUND_OVERSHOOT = 1e-6  # A bound that a plan beats by a larger share is no bound.
SMALL_PROGRAM_GAP = 1e-12  # It takes a moment, and gives prices with as many digits as a planner will check.
SITING_PLAN_GAP = 1e-10  # A plan's cost prunes the tree, so it must be exact.
PDHG_ROOT_GAP, PDHG_NODE_GAP = 1e-4, 1e-5  # Beyond these, a first-order method gains too slowly.
TIGHT_GAP = 1e-6  # For hindsight, relaxed limits and large quadratic ties, where the user's gap would show.
TIE_GAP = 1e-8  # Linear plans that are this close are equally good.
REMEDY_GAP = 1e-4  # A remedy is tried afterwards, so it need only be nearly the least.

ACTIVE_BOUND = 1e-8  # A value this near to a bound is at it, when the next unit is priced.
ZERO_SLACK = 1e-10  # Of what passes through a row. A smaller slack is published as 0.
NULL_SPACE = 1e-8  # A larger entry of a projected vector marks a dual that is not unique.
PRICE_RELATIVE, PRICE_ABSOLUTE = 1e-6, 1e-7  # Shadow prices that are this close are the same.
REPRICED = 1e-5  # The same for a price that also carries the error of a plan's amounts.
SAME_AMOUNT = 1e-6  # Amounts that are this close count as equal, in tied plans or beside an integer.
NEGLIGIBLE_CHANGE = 1e-8  # A smaller move of a cell, or gain along a ray, is not reported.
RANGE_ALLOWANCE = 1e-4  # The search for a range ends when no more than this share of the allowance is unused.

SMALL_COLUMNS = 1000  # Up to here a warm start saves nothing, and could only decide between equal plans.
LARGE_COLUMNS = 10_000  # From here our own branch and bound searches are quicker than HiGHS's.
WIDE_COLUMNS = 20_000  # With this many beyond five for each row, column generation is quicker than a whole LP.
FEW_INTEGERS = 100  # With no more, a search tree is small enough to hand on to the next scenario.
MAX_LEAVES = 40  # Beyond this, HiGHS's cuts and heuristics are worth their cost.
MIN_SITES, MIN_LANES_PER_CHOICE = 10, 40  # With fewer, HiGHS does as well as the siting search.
TIE_COLUMNS = 150  # Up to here, ties are sought among all plans. In a larger program the amounts are held.
TIE_COLUMNS_FEW_INTEGERS, TIE_FEW_INTEGERS = 1000, 20  # With so few integers, that search stays quick for longer.
ACYCLIC_PRICE_SETS, ACYCLIC_PRICE_COLUMNS = 16, 2000  # Exact prices take one solve for each feedback arc set.
