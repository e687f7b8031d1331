"""Kong, Rönnqvist and Frisk (2011)."""

from docs.findings.finding import Finding, Run

SCENARIOS = (*(f"S{number}" for number in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15)), "S16_x0.5", "S16_x1.5")
_AT_ITS_LIMIT = """
    SELECT 100 * avg((coalesce(share, 0) > ? - 1e-6)::INT) FROM (
        SELECT sum(energy) FILTER (fossil) / sum(energy) AS share FROM wood_market.fuel_mix WHERE scenario = ? GROUP BY site, period
    )"""


def findings(run: Run) -> list[Finding]:
    def cost(
        what: str, where: str, before: str, after: str, paper: tuple[float, float], metric: str = "objective"
    ) -> Finding:
        ours = run.change(before, after, metric)
        return Finding(
            f"{what} (`{after}` against `{before}`)", where, 100 * (paper[1] / paper[0] - 1), ours, "%", True, digits=2
        )

    def pine(scenario: str) -> float:
        return run.metric(scenario, "mean price: pulp_pine")

    binding = [run.one(_AT_ITS_LIMIT, *one) for one in ((0.5, "S3"), (0.2, "S15"))]
    return [
        Finding(
            "Bioenergy with free prices (`S1` against `S4`)",
            "Section 4.1",
            23,
            run.change("S4", "S1", "bioenergy"),
            "%",
            True,
            digits=2,
        ),
        Finding("With free prices no oil is needed (`S1`)", "Table 5", True, run.metric("S1", "fossil energy") < 1e-3),
        cost("The cost with fixed prices in a separated market", "Section 4.2", "S1", "S8", (823.909, 849.120)),
        Finding(
            "Pulpwood is dearer where it may be burnt (`S1` against `S5`)", "Figure 10", True, pine("S1") > pine("S5")
        ),
        cost("The cost if assortments are cut one by one", "Table 10", "S1", "S9", (823.909, 819.039)),
        cost("The cost of more heat in an integrated market", "Table 12", "S10", "S11", (876.564, 860.299)),
        Finding(
            "With weak sawmills, the integrated market gains nothing (`S13` equals `S12`)",
            "Table 14",
            True,
            abs(run.change("S12", "S13")) < 2e-4,
        ),
        cost("The storage cost with weak sawmills", "Section 4.5", "S2", "S13", (2.136040, 2.898760), "storage"),
        cost("The cost if sawlogs may be pulped", "Table 14", "S13", "S14", (810.627, 773.899)),
        cost("The cost of 80% bioenergy", "Table 16", "S3", "S15", (834.988, 835.232)),
        Finding(
            "The share of plants' months at the bioenergy limit, at 50% (`S3`)",
            "Section 4.6",
            100 * 6 / 264,
            binding[0],
            "%",
            digits=2,
        ),
        Finding("The same at 80% (`S15`)", "Section 4.6", 100 * 31 / 264, binding[1], "%", digits=2),
        Finding(
            "Dearer oil brings more bioenergy and dearer pulpwood (`S16`)",
            "Figure 15",
            True,
            run.change("S16_x0.5", "S16_x1.5", "bioenergy") > 0 < pine("S16_x1.5") - pine("S16_x0.5"),
        ),
    ]
