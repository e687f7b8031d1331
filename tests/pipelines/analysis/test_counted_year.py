"""Rules that count, once January is closed. The figures are those of tests/support/counting.py."""

import pytest

from models.wood_market.model import MODEL
from tests.pipelines.analysis.test_hindsight import replanned
from tests.support.cases import _read
from tests.support.counting import HEAD, VIA_TERMINALS, WOOD, wood
from tests.support.years import planned, with_past

BOUGHT, HAULED = "site,assortment,amount", "origin,destination,assortment,amount,freight"
NEAR = {
    "purchases": f"{BOUGHT} / a,pine,50 / b,spruce,50",
    "flows": f"{HAULED} / a,saw,pine,50, / b,saw,spruce,50,",
}
FAR = {
    "purchases": f"{BOUGHT} / c,pine,50 / c,spruce,50",
    "flows": f"{HAULED} / c,saw,pine,50, / c,saw,spruce,50,",
}


def after_january(rules, logs):
    frames = {}
    for log in MODEL.year.logs:
        head, *rows = logs.get(log.name, "").split(" / ")
        text = " / ".join([f"period,{head}", *(f"2027-01,{row}" for row in rows)])
        frames[log.name] = _read(MODEL.name, log.written, text if rows else None)
    return planned(MODEL, with_past(MODEL, wood(rules), frames, 1)[0])


@pytest.mark.parametrize(
    ("rules", "logs", "cost", "value", "eased"),
    [
        ("r,flows.origin,,,,2,,,", FAR, 100 * 17 + 50 * 12 + 50 * 17, 2, []),
        ("r,flows,,,,3,,,", NEAR, 2500 + 50 * (1000 - 13), 3, []),
        ("r,flows.origin,,,,1,,,", NEAR, 2500, 2, [1]),
        ("r,flows.origin,,,,1,,70,", NEAR, 2500 + 70, 2, []),
        # Areas a and b lack 10 m3 each, and c must take over 60.
        ("r,purchases.site,,,3,,,,60", NEAR, 2500 + 40 * 4 + 20 * 5, 3, []),
    ],
)
def test_what_the_closed_periods_used_counts(rules, logs, cost, value, eased):
    result = after_january(rules, logs)
    assert (result.objective, result.insights["rule_results"]["value"][0]) == (pytest.approx(cost), value)
    assert result.insights["eased"]["shift"].to_list() == pytest.approx(eased)


def test_a_least_amount_that_a_closed_period_just_reached_has_no_price():
    prices = after_january("r,purchases.site,period=2027-01,,2,,,70,50", NEAR).insights["shadow_prices"]
    assert prices.filter(limit_name="rules.least_amount").select("shadow_price", "certain").rows() == [(None, False)]


BY_T1 = f"{HAULED} / a,t1,pine,50, / b,t1,spruce,50, / t1,saw,pine,50, / t1,saw,spruce,50,"


@pytest.mark.parametrize(
    ("rule", "more", "saving"),
    [
        (",,2,,,", "", 50 * 3),
        ("period,,1,,,", "", 50 * 3 - 50 * 2),
        (",,1,,,", "", 0),
        ("period,,1,,20,", "", 50 * 3 - 20),
        # No road leads from c to t1, so that haul cannot be planned away, and t1 stays in use.
        ("period,,1,,,", " / c,t1,pine,10,30", 0),
        ("period,,1,,120,", " / c,t1,pine,10,30", 50 * 3 - 120),
    ],
)
def test_hindsight_may_choose_another_terminal_but_no_more_of_them(rule, more, saving):
    """All went by t1. Spruce would save 3 by t2, where pine costs 2 more."""
    tables = WOOD | VIA_TERMINALS | {"rules": f"{HEAD} / r,flows.destination,destination=terminals,{rule}"}
    terms = replanned(MODEL, tables, {"purchases": NEAR["purchases"], "flows": BY_T1 + more})
    assert sum(one.expected[2] for one in terms.values()) == pytest.approx(saving)
