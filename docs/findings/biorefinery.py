"""The findings of Machani, Nourelfath and D'Amours (2013)."""

from docs.findings.finding import Finding, Run

SCENARIOS = ["base", "published_inferred"]
_BIOMASS = "FROM biorefinery.totals WHERE scenario = 'base' AND available > 0"


def findings(run: Run) -> list[Finding]:
    def share(part: str, whole: str, commodity: str) -> float:
        query = f"SELECT 100 * {part} / {whole} FROM biorefinery.totals WHERE scenario = 'base' AND commodity = ?"
        return run.one(query, commodity)

    def millions(scenario: str, metric: str = "objective") -> float:
        return run.metric(scenario, metric) / 1e6

    def has(*technologies: str) -> list[bool]:
        return [run.metric("base", f"capacity: {name}") > 0 for name in technologies]

    chosen, others = (
        has("cogeneration", "fermentation", "digestion", "pelletisation"),
        has("gasification", "fischer_tropsch", "methanation"),
    )
    cycles = run.one("SELECT count(DISTINCT cycle) FROM biorefinery.investments WHERE scenario = 'base'")
    return [
        Finding(
            "Bioenergy adds to the mill's value", "Section 6", True, run.metric("base", "value added to the mill") > 0
        ),
        Finding(
            "Cogeneration, ethanol, biogas and pellets are built, and nothing else",
            "Table 4",
            True,
            all(chosen) and not any(others),
        ),
        Finding("Capacity is added step by step", "Table 4", True, cycles > 1),
        Finding("The value of the best plan", "Table 3", 592.031, millions("base"), "million"),
        Finding(
            "The value of the paper's roadmap, with the inferred pulp price and stops",
            "Table 3",
            592.031,
            millions("published_inferred"),
            "million",
        ),
        Finding("Investment", "Table 3", 789.68, millions("base", "total investment"), "million"),
        Finding(
            "Years in which the mill stands still",
            "Table 5",
            3,
            20 - round(run.metric("base", "mill years run")),
            reason="The paper's pulp price ranges from 500 to 1,000, and is not printed by year. Ours rises steadily from 750.",
        ),
        Finding(
            "Biomass that is used, of all that is on offer",
            "Table 7",
            100 * 28_776_609 / 71_226_487,
            run.one(f"SELECT 100 * sum(bought) / sum(available) {_BIOMASS}"),
            "%",
            digits=2,
        ),
        Finding(
            "Urban waste that is used",
            "Table 7",
            100 * 17_486_896 / 18_029_658,
            share("bought", "available", "urban_waste"),
            "%",
            digits=2,
        ),
        Finding(
            "All four kinds of biomass are used",
            "Table 7",
            True,
            run.one(f"SELECT count(*) {_BIOMASS} AND bought > 1") == 4,
        ),
        Finding(
            "Demand for ethanol that is met",
            "Table 8",
            100 * 1_776_231_990 / 1_796_104_170,
            share("sold", "demanded", "ethanol"),
            "%",
            digits=2,
        ),
        Finding(
            "Electricity that is sold, of all that is made",
            "Table 9",
            100 * 1_163_798_646 / 9_407_411_580,
            share("sold", "made", "electricity"),
            "%",
            digits=2,
        ),
    ]
