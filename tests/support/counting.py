"""A synthetic wood market for rules that count, and the best plan under such a rule by trying every choice.

A sawmill needs 50 m3 of pine and 50 of spruce in each of two months, and all wood costs 10. With freight, pine from
area a costs 12, spruce from b 13, and either from c 17.
"""

from dataclasses import replace
from itertools import combinations

import polars as pl

from models.catalog import load_model
from models.core.rules import RULES
from tests.support import ruling
from tests.support.cases import inputs
from tests.support.properties import optimum

HEAD = f"{ruling.HEAD},least_amount"
SUPPLY = "site,assortment,minimum,maximum,minimum_price,maximum_price"
WOOD = {
    "periods": "period / 2027-01 / 2027-02",
    "sites": "site,kind / a,harvest_area / b,harvest_area / c,harvest_area / saw,sawmill",
    "assortments": "assortment,kind,freight_fixed,freight_rate / pine,sawlog,1,0.1 / spruce,sawlog,1,0.1",
    "distances": "origin,destination,km / a,saw,10 / b,saw,20 / c,saw,60",
    "supply": f"{SUPPLY} / a,pine,0,50,10,10 / b,spruce,0,50,10,10 / c,pine,0,50,10,10 / c,spruce,0,50,10,10",
    "demand": "site,assortment,amount,penalty / saw,pine,50,1000 / saw,spruce,50,1000",
    "groups": "group,member / areas,a / areas,b / areas,c",
}
VIA_TERMINALS = {
    "sites": WOOD["sites"] + " / t1,terminal / t2,terminal",
    "terminals": "site,has_chipper,stores_chips / t1,no,no / t2,no,no",
    "distances": "origin,destination,km / a,t1,10 / b,t2,10 / a,t2,30 / b,t1,40 / t1,saw,10 / t2,saw,10",
    "supply": f"{SUPPLY} / a,pine,0,50,10,10 / b,spruce,0,50,10,10",
    "groups": "group,member / terminals,t1 / terminals,t2",
}
"""Each area's wood costs 14 by its own terminal. By the other one, that from a costs 16 and that from b 17."""


def wood(rules, **tables):
    given = WOOD | {"rules": f"{HEAD} / {rules}"} | tables
    return inputs(load_model("wood_market"), given, proportional_harvest=False)


def with_count(model, data, plan, draw):
    """With one more rule, at or next to the number of names in a key that the plan uses."""
    by_key = [name for name, count in model.counts.items() if "." in name and count.columns]
    name = draw.choice([one for one in by_key if plan[one.partition(".")[0]].height] or by_key)
    (table, _, key), count = name.partition("."), model.counts[name]
    rows = plan[table].filter(pl.sum_horizontal(count.columns) > 1e-4)
    each = draw.choice([None, None, *(one for one in plan.tables[table].key if one != key)])
    used = (rows.group_by(each).agg(pl.col(key).n_unique())[key].max() or 0) if each else rows[key].n_unique()
    limits = draw.choice(
        [
            {"maximum": max(used - 1, 1)},
            {"maximum": used},
            {"minimum": used + 1, "least_amount": 5},
            {"minimum": used, "maximum": used, "least_amount": 20},
        ]
    )
    rule = {"rule": "count", "measure": name, "for_each": each, "penalty": draw.choice([None, 20.0, 400.0])} | limits
    added = RULES.complete(pl.DataFrame([rule], schema=RULES.schema))
    return replace(data, frames={**data.frames, "rules": pl.concat([data["rules"], added])})


def by_trying(model, data, amount, items, rule):
    """Each of the items is a `where`. Each choice among them is stated by rules on their amounts, and solved."""
    side = "maximum" if "maximum" in rule else "minimum"
    limit, penalty, found = rule[side], rule.get("penalty"), []
    for count in range(len(items) + 1) if penalty else [limit]:
        for chosen in combinations(items, count):
            if side == "maximum":
                held, missed = [(one, 0) for one in items if one not in chosen], count - limit
            else:
                held, missed = [(one, rule["least_amount"]) for one in chosen], limit - count
            plain = [{"measure": amount, "where": ruling.written(one), side: size} for one, size in held]
            if (objective := optimum(model, ruling.with_rules(data, *plain))) is not None:
                found.append(model.sign * objective + (penalty or 0) * max(missed, 0))
    return model.sign * min(found) if found else None
