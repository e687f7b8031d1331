"""The biorefinery's additions, as steps of the generator of combined features."""


def _with_rows(given, table, rows):
    return {table: (given[table][0], [*given[table][1], *rows])}


def existing_plants(d, given):
    """Some are older than their lives and their loans."""
    plants = [
        (*at, d.amount(20, 60), d.choice([0, 1, 2, 4]), d.amount(50, 200), d.amount(50, 200), d.maybe(d.amount(20, 100)), d.maybe(5))
        for at in d.some([("still", "old", "b"), ("still", "older", None), ("turbine", "old", None)], 0.7)
    ]  # fmt: skip
    (terms, (row,)), (laws, technologies) = given["finance"], given["technologies"]
    return {
        "existing_plants": ("technology name option capacity age book_value debt tax_value years_to_repay", plants),
        "finance": (f"{terms} opening_loss", [(*row, d.amount(100, 900, 0.6))]),
        "technologies": (f"{laws} electricity_use", [(*one, d.choice([0, 0.1]) * (one[0] == "still")) for one in technologies]),
    }  # fmt: skip


def years_past(d, given):
    terms, (row,) = given["finance"]
    return {"finance": (f"{terms} years_past", [(*row, 2)])}


def other_products(d, given):
    made = d.some([("mill", "paper"), ("still", "fuel")], 0.8)
    return {
        **_with_rows(given, "commodities", [("paper", "t"), ("fuel", "t")]),
        **_with_rows(given, "co_products", [("paper", "liquor", 0.2)]),
        **_with_rows(given, "production_costs", [("paper", d.price(3, 6), 0), ("fuel", d.price(0.3, 0.8), 0)]),
        **_with_rows(given, "demand", [("M", name, None, d.amount(20, 80), 0, d.price(*{"paper": (9, 16), "fuel": (2, 6)}[name]), 0) for _, name in made]),
        "other_products": ("plant product capacity_use shares_capacity", [(*at, d.choice([0.5, 1, 2]), d.random() < 0.6) for at in made]),
        "other_conversions": ("technology input product output", [("still", name, "fuel", 0.5) for name in d.choice([["wood"], ["liquor"], ["wood", "liquor"]]) if ("still", "fuel") in made]),
    }  # fmt: skip


STEPS = {step.__name__: step for step in (existing_plants, years_past, other_products)}
