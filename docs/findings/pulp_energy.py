"""The findings of Waldemarsson, Lidestam and Karlsson (2017)."""

from docs.findings.finding import Finding, Run

SCENARIOS = ("A0", "B0", "B4", "D0", "C[345]_x1", "C[345]_x1.5", "C5_x0.5")


def findings(run: Run) -> list[Finding]:
    def change(what: str, scenario: str, paper: float, metric: str = "objective", reason: str = "") -> Finding:
        ours = run.change("A0", scenario, metric)
        return Finding(what, f"Table 8, {scenario.partition('_')[0]}", paper, ours, "%", True, reason, digits=2)

    def shifts(sweep: str, giver: str, taker: str) -> bool:
        query = "SELECT count(*) FROM guidelines WHERE sweep = ? AND last_value = 1.5 AND item IS NULL AND site = ? AND advice = ?"
        return all(run.one(query, sweep, *advice) for advice in ((giver, "less"), (taker, "more")))

    alternatives = run.one("SELECT count(DISTINCT name) FROM pulp_energy.choices WHERE kind = 'alternative'")
    return [
        Finding("The same alternative is best whatever energy fetches", "Section 4.1", True, alternatives == 1),
        change(
            "Profit, if pulp is planned without regard to energy",
            "B0",
            -18.02,
            reason="The paper values whatever its solver did with the energy. We make the best use of it afterwards.",
        ),
        change("Profit, if energy fetches nothing", "B4", -20.69),
        change("Pulp made, if energy fetches nothing", "B4", -1.96, "pulp made"),
        change("Profit, if all energy prices drop by 50%", "C5_x0.5", -10.73),
        change("Profit, if they rise by 50%", "C5_x1.5", 11.28),
        change(
            "Pulp made, if they rise by 50%",
            "C5_x1.5",
            -1.14,
            "pulp made",
            "Our synthetic lines have spare days, and some low-priced orders begin to pay with the energy that they bring.",
        ),
        change(
            "Sales of energy products, if electricity and certificates rise by 50%",
            "C3_x1.5",
            -12.98,
            "energy_product_sales",
        ),
        change("Electricity used for a tonne, at that rise", "C3_x1.5", 0.88, "electricity use"),
        Finding("That rise moves production from Mill1 to Mill4", "Table 9, C3", True, shifts("C3", "Mill1", "Mill4")),
        Finding("Dearer energy products move it the other way", "Table 9, C4", True, shifts("C4", "Mill4", "Mill1")),
        change("Profit, without limits on energy markets, boilers and turbines", "D0", 1.76),
    ]
