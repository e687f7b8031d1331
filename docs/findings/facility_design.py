"""Campanella, Corsano and Montagna (2018)."""

from docs.findings.finding import Finding, Run

SCENARIOS = ("base", "a", "b", "c", "d")
_PROFIT = 156.9
_YIELD = "At the printed lumber yield, its logs cannot make the output that it states"
_CHANGES = {
    "a": ("lumber is 25% dearer", 169.7),
    "b": ("there are 25% fewer logs", 123.8),
    "c": ("MDF is 25% cheaper", 60.8),
    "d": ("demand is 25% lower", 127.3),
}


def findings(run: Run) -> list[Finding]:
    def made(scenario: str, *products: str) -> float:
        return sum(run.metric(scenario, f"made: {one}") for one in products) / 1000

    lumber = "lumber_1", "lumber_2"
    return [
        Finding("The yearly profit", "Table 3", _PROFIT, run.metric("base") / 1e6, "million", reason=_YIELD),
        Finding(
            "The share of residues that is used", "Table 4", 100, run.metric("base", "residues used"), "%", digits=2
        ),
        Finding("MDF made", "Table 4", 1180, round(made("base", "mdf")), "thousand m³"),
        Finding("Lumber made", "Table 4", 250, round(made("base", *lumber)), "thousand m³", reason=_YIELD, digits=2),
        Finding("Ethanol made", "Table 4", 50, round(made("base", "ethanol")), "thousand m³", digits=2),
        *(
            Finding(
                f"The profit if {what} (`{name}`)",
                "Table 6",
                100 * (paper / _PROFIT - 1),
                run.change("base", name),
                "%",
                True,
                digits=2,
            )
            for name, (what, paper) in _CHANGES.items()
        ),
        Finding("Cheaper MDF leads to more lumber", "Table 6", True, made("c", *lumber) > made("base", *lumber)),
        Finding(
            "With fewer logs, lumber gives way before MDF",
            "Table 6",
            True,
            made("b", *lumber) / made("base", *lumber) < made("b", "mdf") / made("base", "mdf"),
        ),
    ]
