"""The variance where the budget and the year do not have the same periods, lanes or terms. All is worked by hand."""

import polars as pl
import pytest

from models.core.past import LEDGER
from models.pulp_energy.model import MODEL as PULP
from models.wood_market.model import MODEL as WOOD
from pipelines.analysis.variance import checked_ledger, variance
from pipelines.storage.bundle import Bundle
from pipelines.study.editions.budget import Budget, packed, unpacked
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as wood
from tests.support.cases import inputs, solved
from tests.support.years import run


def ledger(model, tables):
    result = solved(model, data := inputs(model, tables))
    return checked_ledger(model, data, result.plan, None, result.terms)


def test_a_period_that_the_budget_lacks_is_all_volume(project, pool):
    """February's 1,000 m³ cost 550 and 10 to haul, and January's cost 500."""
    periods = project.case("variance_new_period") / "periods.csv"
    supply = periods.with_name("supply.csv")
    whole = {path: path.read_text() for path in (periods, supply)}
    for path, text in whole.items():
        path.write_text("".join(line for line in text.splitlines(keepends=True) if "2027-02" not in line))
    run(project, pool, "variance_new_period", "b")
    for path, text in whole.items():
        path.write_text(text)
    run(project, pool, "variance_new_period")
    assert project.query("SELECT sum(price_effect), sum(volume_effect) FROM variance") == [(0, pytest.approx(560_000))]
    shown = " ".join(project.cli("variance", "variance_new_period").output.split())
    assert "total 510,000 510,000 0" in shown and "560,000 SEK" in shown and "whole year" not in shown


def test_a_rebate_in_a_period_that_only_one_side_has_is_volume_too():
    def side(period):
        return pl.DataFrame([("wood", period, "forest", 0.0, -70.0)], schema=LEDGER, orient="row")

    found = variance(side("2027-01"), side("2027-02"), (), {"2027-01", "2027-02"})
    assert found.select("price_effect", "volume_effect").rows() == [(0, 70), (0, -70)]


HAULED = wood.BASE | {"modes": "mode,co2 / truck,2"}
LEFT_OVER = wood.BASE | wood.STORE | {"supply": f"{wood.SUPPLY} / forest,log,,80,80,10,10"}
SAWDUST = wood.BASE | {"by_products": "assortment,share,price / chips,0.2,0", "terminals": f"{wood.TERMINAL},no,no,,"}
OUTLETS = "site,assortment,outlet,cost,maximum / saw,chips,far tip,5, / saw,chips,near tip,1,"
POWER = pulp.BASE | pulp.BARK | {
    "mills": "mill,boiler_efficiency,maximum_electricity,certificate_share / M,0.8,0.25,1",
    "carrier_markets": "mill,carrier,price / M,electricity,30",
}  # fmt: skip
CASES = {
    # 50 m³ go 10 km, which gives a tonne.
    "CO₂ gets a price": (WOOD, HAULED, {"co2_prices": "price / 70"}, "co2", (70, 0)),
    "the 30 m³ that are left get a value": (WOOD, LEFT_OVER, {"stocks": "site,assortment,closing_value / forest,log,4"}, "closing_stock", (-120, 0)),
    "6 of 10 m³ go to a dearer outlet": (WOOD, SAWDUST | {"by_product_outlets": OUTLETS + "10"}, {"by_product_outlets": OUTLETS + "4"}, "disposal", (0, 24)),
    "36 MWh begin to earn certificates": (PULP, POWER, {"certificate_prices": "price / 5"}, "certificates", (180, 0)),
}  # fmt: skip


@pytest.mark.parametrize("title", CASES)
def test_a_price_that_starts_at_nothing_is_a_price_and_another_outlet_is_not(title):
    model, tables, changed, term, effects = CASES[title]
    old, new = ledger(model, tables), ledger(model, tables | changed)
    for sides, sign in (((old, new), 1), ((new, old), -1)):
        found = variance(*sides, ()).filter(term=term).select("price_effect", "volume_effect").sum().row(0)
        assert found == pytest.approx([sign * one for one in effects], abs=1e-4)
    assert term not in variance(old, old, ())["term"] or term == "disposal"


def test_a_restored_budget_knows_its_periods_even_if_it_was_written_without_them():
    plan, lines = solved(WOOD, inputs(WOOD, wood.BASE)).plan, ledger(WOOD, wood.BASE)
    written = packed({"base": Budget("2027", "base", plan, lines, ("2027-01", "2027-02"))})
    assert unpacked(written, WOOD)["base"].periods == ("2027-01", "2027-02")
    earlier = Bundle({"base": ["2027", "base"]}, {"base/_ledger": lines}).pack()
    assert unpacked(earlier, WOOD)["base"].periods == ("2027-01",)
