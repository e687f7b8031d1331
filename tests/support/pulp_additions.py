"""Set-ups and CO₂, drawn for the seeded studies of pulp and energy."""


def _setups(d, given):
    def drawn():
        return d.choice([0, d.price(50, 400)]), d.choice([0, 1, 2]), d.choice([0, 0, d.amount(20, 60, 0)])

    columns, rows = given["line_recipes"]
    return {"line_recipes": (f"{columns} setup_cost setup_days minimum_batch", [(*row, *drawn()) for row in rows])}


def _co2(d, _):
    own = d.some([("D", "M", None, d.price(20, 80)), (None, "M", "chip", 0), ("D", "M", "log", d.price(20, 80))], 0.4)
    return {
        "wood_co2": ("district mill material co2", [(None, "M", None, d.price(20, 80)), *own]),
        "pulp_co2": ("mill customer co2", [("M", d.maybe("C"), d.price(50, 200))]),
        "co2_prices": (
            "period price",
            [(period, d.price(20, 120)) for period in d.periods("feb")] * (d.random() < 0.7),
        ),
    }


PULP_STEPS = {"setups": _setups, "co2": _co2}
