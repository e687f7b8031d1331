"""CBC, GLPK and HiGHS read our LP and MPS files to the optima that are worked by hand."""

from dataclasses import replace
from functools import cache
from math import inf

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csc_array

from models.compiled.instance import Family, Instance, Term
from pipelines.delivery.instances.instance_files import instance_file
from pipelines.delivery.scaffold import start_project
from tests.models.biorefinery import test_biorefinery
from tests.models.facility_design import test_facility_design
from tests.models.fibre_allocation import test_fibre_allocation
from tests.models.pulp_energy import test_pulp_energy
from tests.models.wood_market import test_wood_market
from tests.support import sawmill
from tests.support.cases import inputs, solved
from tests.support.solvers import cbc, glpk, highs, read_by_highs

FORMS = ("lp", "mps")
MODELS = (test_facility_design, test_wood_market, test_pulp_energy, test_fibre_allocation, test_biorefinery)
every_solver = pytest.mark.parametrize("solver", [cbc, glpk, highs])


@pytest.fixture
def written(tmp_path):
    def write(instance, form):
        path = tmp_path / f"instance.{form}"
        path.write_bytes(instance_file(instance, form))
        return path

    return write


@pytest.fixture
def optima(written):
    """Of both files, in the study's sign: an MPS file minimises the negative of a profit."""

    def solve(instance, solver):
        found = {form: solver(written(instance, form)) for form in FORMS}
        return [found["lp"], found["mps"] and instance.sign * found["mps"]]

    return solve


@cache
def hand_cases(module):
    """Every sixth, which is enough for each model's kinds of row, and the wood market's with fixed prices."""
    base = getattr(module, "BASE", sawmill.TABLES)
    return [
        (name, module.MODEL.build(inputs(module.MODEL, base | case.tables, **case.options)), case.objective)
        for at, (name, case) in enumerate(module.CASES.items())
        if at % 6 == 0 or case.options.get("price_rule") == "fixed"
    ]


def made(columns, rows=(), constant=0.0, sense="maximize", family="make"):
    """Each column is (label, gain, least, most, is whole), and each row (least, coefficients, most)."""
    labels, gains, lower, upper, whole = zip(*columns, strict=True)
    return Instance(
        sense,
        csc_array(np.array([row[1] for row in rows], dtype=float).reshape(len(rows), len(columns))),
        *(np.array([row[side] for row in rows], dtype=float) for side in (0, 2)),
        *(np.array(side, dtype=float) for side in (lower, upper)),
        np.array(whole, dtype=bool),
        {"limit": Family(0, pl.DataFrame({"number": range(len(rows))}))},
        {family: Family(0, pl.DataFrame([np.atleast_1d(label).tolist() for label in labels], orient="row"))},
        {"all": Term(constant, np.arange(len(gains)), np.array(gains, dtype=float), np.zeros(len(gains)))},
    )


@every_solver
@pytest.mark.parametrize("module", MODELS, ids=lambda module: module.MODEL.name)
def test_cases_of_every_model(module, solver, optima):
    cases = [
        (name, instance, objective)
        for name, instance, objective in hand_cases(module)
        if not instance.first_terms
        and ((solver is highs and not instance.integer.any()) or not instance.objective.square.any())
    ]
    assert cases
    for name, instance, objective in cases:
        assert optima(instance, solver) == pytest.approx([objective] * 2, rel=1e-6, abs=1e-5), name


@pytest.mark.long
def test_the_bundled_fibre_study_is_not_solved_as_its_relaxation(project, optima):
    start_project(project.root, ["fibre_allocation"])
    scenario = project.load("fibre_allocation").scenarios["sorted"]
    instance = scenario.model.build(scenario.data)
    relaxed, _ = optima(replace(instance, integer=np.zeros_like(instance.integer)), highs)
    best = solved(scenario.model, scenario.data).objective
    assert relaxed > 264e6 > best
    for solver in (highs, cbc, glpk):
        assert optima(instance, solver) == pytest.approx([best] * 2, abs=1)


@pytest.mark.parametrize("name", ["base", "low_prices"])
@pytest.mark.long
def test_cbc_is_not_misled_by_the_large_numbers_of_the_bundled_biorefinery(project, name, optima):
    start_project(project.root, ["biorefinery"])
    scenario = project.load("biorefinery").scenarios[name]
    best = solved(scenario.model, scenario.data).objective
    assert optima(scenario.model.build(scenario.data), cbc) == pytest.approx([best] * 2, rel=1e-8)


def test_cbc_refuses_an_lp_file_with_squares_and_does_not_misread_it(written):
    model = test_wood_market.MODEL
    with pytest.raises(AssertionError, match="model not valid"):
        cbc(written(model.build(inputs(model, test_wood_market.BASE)), "lp"))


ONE = [("a", 3, 0, inf, False)]
SHAPES = {
    "a yes or no that switches millions": (
        made([("a", 1, 0, inf, False), ("b", -5, 0, 1, True)], [(-inf, [1, -4e6], 1000)]),
        4_000_995,
    ),
    "a constant": (made(ONE, [(-inf, [2], 7)], constant=100), 110.5),
    "a constant in a cost": (made(ONE, [(7, [2], inf)], constant=-100, sense="minimize"), -89.5),
    "an integer above 1": (made([("a", 3, 0, inf, True)], [(-inf, [2], 7)]), 9),
    "integers with bounds that are not whole": (made([("a", 1, 0.5, 4.5, True), ("b", -1, 1.5, 9, True)]), 4 - 2),
    "integers below 0": (made([("a", -1, -inf, inf, True), ("b", 1, -inf, -2, True)], [(-7, [2, 0], inf)]), 3 - 2),
    "amounts below 0": (made([("a", -1, -inf, inf, False), ("b", -1, -5, -2, False)], [(-7, [2, 0], inf)]), 3.5 + 5),
    "a yes or no that is fixed": (made([("a", -5, 1, 1, True), ("b", 7, 0, 0, True), ("c", 2, 0, 1, True)]), -3),
    "rows with two limits": (made([*ONE, ("b", -1, 0, inf, False)], [(2, [1, 0], 5), (2, [0, 1], 5)]), 15 - 2),
    "a row without limits": (made(ONE, [(-inf, [1], inf), (-inf, [1], 4)]), 12),
    "an empty row that holds": (made(ONE, [(-inf, [0], 5), (0, [0], 0), (-inf, [1], 4)]), 12),
    "an empty row that cannot hold": (made(ONE, [(5, [0], inf), (-inf, [1], 4)]), None),
    "a column in no row and without a cost": (made([*ONE, ("b", 0, 1, 2, True)], [(-inf, [1, 0], 4)]), 12),
    "no cost at all": (made([("a", 0, 0, inf, False)], [(1, [1], 1)]), 0),
    "a name that starts like a number": (made(ONE, [(-inf, [1], 4)], family="inflow"), 12),
    "a long row": (made([(f"site {at}", at, 0, 1, True) for at in range(500)], [(-inf, [1] * 500, 2)]), 499 + 498),
}


@every_solver
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_of_row_and_column(shape, solver, optima):
    instance, optimum = SHAPES[shape]
    assert optima(instance, solver) == pytest.approx([optimum] * 2)


NAMES = {
    "Ель": "El~2",
    "El": "El",
    "Сосна": "Sosna",
    "Берёза": "Beryoza",
    "Värö": "Varo",
    "Ørsta": "Orsta",
    "Δάσος": "Dasos",
    "すぎ": "sugi",
    "소나무": "sonamu",
    "松": "u677e",
    "杉": "u6749",
    "a b": "a_b",
    "a,b": "a_b~2",
    "a-b": "a_b~3",
    "x\nEnd": "x_End",
    "<=:*\\'": "______",
    "long " * 60 + "1": "long_" * 8,
    "long " * 60 + "2": "long_" * 8 + "~2",
}


@every_solver
def test_names_in_any_script_stay_apart(solver, optima):
    """Two columns of one name would be read as one, which can be 1 only once."""
    labels = [(name, other, name) for name in NAMES for other in list(NAMES)[-2:]]
    instance = made([(label, 1, 0, 1, True) for label in labels], [(-inf, [1] * len(labels), 1000)])
    assert optima(instance, solver) == [len(labels)] * 2


@pytest.mark.parametrize("form", FORMS)
def test_names_are_readable_and_explained(form, written):
    path = written(made([(name, 1, 0, 1, False) for name in NAMES], [(-inf, [1] * len(NAMES), 5)]), form)
    assert list(read_by_highs(path).getLp().col_names_) == [f"make({spelling})" for spelling in NAMES.values()]
    text = path.read_text(encoding="utf-8")
    assert 'El~2 stands for "Ель"' in text and max(map(len, text.splitlines())) <= 255


@pytest.mark.parametrize("form", FORMS)
def test_no_digit_is_lost(form, written):
    gain, most, factor, limit = 0.1 + 0.2, 1e14 / 3, 1 / 3e5, 2 / 3
    instance = made([("a", gain, 0, most, False)], [(-inf, [factor], limit)], sense="minimize")
    read = read_by_highs(written(instance, form)).getLp()
    assert [*read.col_cost_, *read.col_upper_, *read.a_matrix_.value_, *read.row_upper_] == [gain, most, factor, limit]
