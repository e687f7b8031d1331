"""Fibre allocation's additions for the generator: derived recipes, and conversions with several inputs."""


def _with(given, table, row):
    columns, own = given[table]
    return {table: (columns, [*own, row])}


def _bought(d, given, name):
    offer = ("S", name, d.maybe(d.amount(2, 20), 0.4), d.price(5, 20))
    return _with(given, "products", (name, "non_fibre", None, None)) | _with(given, "purchases", offer)


def _derived(d, given):
    """Some recipes stay typed. A mixed pulp brings penalties to a derived blend, where it is thus no mere offer."""
    chips = {"cook": "mixed", "cook_good": "good", "cook_poor": "poor"}
    cooks, papers = d.sample(list(chips), d.randint(1, 3)), d.some(["form", "plain"])
    is_optional = "form" in papers and not given["furnishes"][1][0][2]

    def without(table, recipes):
        return {table: (given[table][0], [row for row in given[table][1] if row[0] not in recipes])}

    def penalties():
        return [d.choice([0, 0.05, 0.1]) for _ in range(3)]

    return _bought(d, given, "soda") | without("recipe_inputs", cooks) | without("recipe_components", cooks + papers) | {
        "fibres": ("chip packing_density mixed", [(chip, d.choice([160, 200, 250]), chip == "mixed" and not is_optional) for chip in chips.values()]),
        "treatments": (
            "treatment kind reference_yield reference_density energy_price mixed_yield_loss mixed_cost mixed_chemicals mixed_capacity",
            [("cooking", "pulping", d.maybe(0.5, 0.8), d.maybe(200, 0.8), d.price(2, 8), 0.05, *penalties()), ("whitening", "bleaching", 0.97, None, 3, d.choice([0, 0.05]), *penalties()), ("forming", "papermaking", None, None, None, 0, *penalties())],
        ),
        "fibre_yields": ("treatment chip pulp_yield energy", [("cooking", None, 0.5, d.amount(0.2, 1)), ("cooking", "good", 0.8, d.amount(0.2, 1)), ("whitening", None, d.choice([0.9, 1]), d.choice([0, 0.1]))]),
        "treatment_chemicals": ("treatment chemical chip amount", [(name, "soda", chip, d.amount(0.05, 0.2)) for name, chip in d.some([("cooking", None), ("cooking", "poor"), ("whitening", None), ("forming", None)])]),
        "treatment_components": ("treatment component amount", [("cooking", "digester", 1), ("whitening", "digester", 0.2), ("forming", "wire", 1)]),
        "derived_recipes": ("recipe treatment chip bleaching", [*((name, "cooking", chips[name], d.maybe("whitening")) for name in cooks), *((name, "forming", None, None) for name in papers)]),
    }  # fmt: skip


def _further_inputs(d, given):
    return _bought(d, given, "glue") | {
        "converters": ("converter maximum", [("out", d.amount(10, 30))]),
        "converter_products": ("converter product input input_amount cost", [("out", "sheet", "roll", 1.1, d.price(20, 50))]),
        "conversion_inputs": ("system product input amount", [("sheeter", "sheet", "glue", d.choice([0.1, 0.5]))]),
        "converter_inputs": ("converter product input amount", [("out", "sheet", "glue", d.choice([0.1, 0.5]))]),
    }  # fmt: skip


FIBRE_STEPS = {"derived_recipes": _derived, "further_inputs": _further_inputs}
