"""What Weigel, D'Amours, Martel and Watson (2005) find in their section 3.3."""

from docs.findings.finding import Finding, Run

SCENARIOS = ["equal_sales", "free_mix", "sorted"]
_ASSUMED = "Our prices and costs are assumed."
_SUPPLY = 1_000_000
"""Both of logs, in m³, and of chips, in tonnes."""


def findings(run: Run) -> list[Finding]:
    def names(query: str, *parameters: object) -> set[str]:
        return set(run.project.sql(query, parameters).to_series())

    def sold(scenario: str) -> set[str]:
        return names('SELECT "group" FROM fibre_allocation.margins WHERE scenario = ? AND amount > 1', scenario)

    def made_from(scenario: str, pattern: str) -> set[str]:
        """The kinds of product that some grades go into, without their grade's number."""
        query = """SELECT regexp_replace(product, '_[0-9]$', '') FROM fibre_allocation.allocation
            WHERE scenario = ? AND input LIKE ? AND amount > 1"""
        return names(query, scenario, pattern)

    def drawn(scenario: str, source: str, sort: str = "%") -> float:
        query = "SELECT sum(amount) FROM fibre_allocation.sorting WHERE scenario = ? AND source LIKE ? AND sort LIKE ?"
        return run.one(query, scenario, source, sort)

    def all_hardwood_is_fine_paper(scenario: str) -> bool:
        is_used = drawn(scenario, "logs%") > _SUPPLY - 1 and "bhkp" not in sold(scenario)
        return is_used and made_from(scenario, "bhkp%") == {"fine_rolls"}

    sorted_share = 50 * (drawn("sorted", "logs%", "sorted") + drawn("sorted", "chips%", "sorted")) / _SUPPLY
    mechanical = names(
        """SELECT input FROM fibre_allocation.allocation
        WHERE scenario = 'sorted' AND product LIKE '%stmp%' AND input LIKE 'chip%' AND amount > 1"""
    )
    return [
        Finding("Profit with equal sales", "Scenario 1", 178.062213, run.metric("equal_sales") / 1e6, "million USD", reason=_ASSUMED),
        Finding("Equal sales of each product", "Figure 5", 126_808, run.metric("equal_sales", "sold: newsprint"), "t", reason="Our kraft yields and trim loss are assumed."),
        Finding("Equal sales leave hardwood unused", "Figure 5", True, drawn("equal_sales", "logs%") < _SUPPLY - 1),
        Finding("Profit from a free mix of products", "Scenario 2", 100 * (313_423_721 / 178_062_213 - 1), run.change("equal_sales", "free_mix"), "%", is_change=True, reason=_ASSUMED),
        Finding("A free mix sells only the two coated papers", "Figure 6", True, sold("free_mix") == {"coated_fine", "coated_mechanical"}),
        Finding("All the hardwood goes into coated fine paper", "Figures 6 and 7", True, all(map(all_hardwood_is_fine_paper, SCENARIOS[1:]))),
        Finding("Further profit from sorting", "Scenario 3", 100 * (321_706_676 / 313_423_721 - 1), run.change("free_mix", "sorted"), "%", is_change=True, digits=2, reason="At our assumed yields and prices, sorting barely covers its 10% premium."),
        Finding("Share of the supply that is sorted", "Figure 7", 100.0, sorted_share, "%", digits=2, reason="At our assumed yields and prices, sorting pays for only one source of four."),
        Finding("With sorting, only coated fine paper and newsprint are sold", "Figure 7", True, sold("sorted") == {"coated_fine", "newsprint"}, reason="At our assumed prices, coated mechanical paper pays better than newsprint."),
        Finding("Grade 4 goes only into kraft pulp", "Figure 7", True, set() < made_from("sorted", "chip_4") <= {"skp", "bskp"}),
        Finding("Grade 5 goes only into bleached kraft pulp", "Figure 7", True, made_from("sorted", "chip_5") == {"bskp"}),
        Finding("Grade 6 makes all the mechanical pulp", "Figure 7", True, mechanical == {"chip_6"}),
    ]  # fmt: skip
