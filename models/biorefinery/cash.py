"""Each year's cash: as the objective, and as the rows of a plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from models.biorefinery.finance import Schedule
from models.biorefinery.network import Data, Network
from models.biorefinery.tables import MILL, OPERATING
from models.core.formulation import Expression, Formulation, Relation, Terms, Variable, weighted
from models.core.frames import Frames, grouped

Parts = list[tuple[float, Variable]]


def _operating(problem: Formulation, network: Network) -> defaultdict[tuple[str, int], Parts]:
    """By term and year. The closing cost is charged for every year, and given back for those in which the mill runs."""
    mill, cash = network.mill, defaultdict[tuple[str, int], Parts](list)
    for at, sold in problem["sell"].items():
        cash["pulp_sales" if at[1] in network.mill_products else "bioenergy_sales", at[2]].append(
            (network.demand[at].price, sold)
        )
    for (plant, product, year), made in network.outputs(problem["make"], problem["make_other"]).items():
        cost = network.costs[product, year].cost
        cash["pulp_production" if plant == MILL else "bioenergy_production", year].append((-cost, made))
    for at, bought in problem["buy"].items():
        cash["supply", at[2]].append((-network.supply[at].price, bought))
    for year, runs in problem["run_mill"].items():
        cash["mill_fixed", year], cash["mill_closing", year] = [(-mill.fixed_cost, runs)], [(mill.closing_cost, runs)]
    return cash


def _of_investments(problem: Formulation, network: Network, share: Any) -> Parts:
    added = (*problem["invest_first"].items(), *problem["invest_later"].items())
    return [(network.investments[at] * share(network.schedule(at)), chosen) for at, chosen in added]


def _incomes(problem: Formulation, network: Network) -> dict[int, Parts]:
    """Each year's taxable income, but for `_fixed_income`."""
    operating = _operating(problem, network)
    return {
        year: [part for name in OPERATING for part in operating[name, year]]
        + _of_investments(problem, network, lambda schedule, year=year: schedule.taxed(year))
        for year in network.finance.years
    }


def _fixed_income(network: Network, year: int) -> float:
    """The part of a year's taxable income that no decision moves."""
    return sum(schedule.taxed(year) for _, schedule in network.existing) - network.mill.closing_cost


def add_losses(problem: Formulation, network: Network) -> None:
    years = network.finance.years if network.data.options.carries_losses else range(0)
    taxed = problem.variable("taxed", "year", years, "The income that is taxed, where losses are carried forward.")
    carried = problem.variable("loss_carried", "year", years, "The losses that are still to be set against income.")
    incomes = _incomes(problem, network) if years else {}

    @problem.constraint(years)
    def loss_carried_forward(year: int) -> Relation:
        """A year's income is taxed once the losses of earlier years have been set against it.

        Formula: (income from sell, make, make_other, buy, run_mill, invest_first, invest_later and existing plants) −
        loss_carried before = taxed − loss_carried
        """
        earlier = carried[year - 1] if year > years[0] else network.finance.terms.opening_loss
        return weighted(incomes[year]) - earlier - taxed[year] + carried[year] == -_fixed_income(network, year)


def objective(problem: Formulation, data: Data) -> Terms:
    """The present value of each kind of cash (1 to 17)."""
    network = Network(data)
    finance, operating, rate = network.finance, _operating(problem, network), network.finance.terms.tax_rate

    def discounted(by_year: Mapping[int, Parts], times: float = 1.0) -> Expression:
        return weighted(
            (times * amount * finance.discount(year), one) for year, parts in by_year.items() for amount, one in parts
        )

    def financed(name: str, sign: int) -> Expression:
        def worth(schedule: Schedule) -> float:
            return sign * finance.present_value(getattr(schedule, name))

        return weighted(_of_investments(problem, network, worth)) + sum(worth(one) for _, one in network.existing)

    always_closed = -network.mill.closing_cost * sum(map(finance.discount, finance.years))
    terms = {name: discounted({year: operating[name, year] for year in finance.years}) for name in OPERATING}
    terms["mill_closing"] += always_closed
    if data.options.carries_losses:
        terms["tax"] = discounted({year: [(1.0, taxed)] for year, taxed in problem["taxed"].items()}, -rate)
    else:
        fixed = finance.present_value({year: _fixed_income(network, year) for year in finance.years})
        terms["tax"] = discounted(_incomes(problem, network), -rate) - rate * fixed
    terms |= {"repayment": financed("repaid", -1), "salvage": financed("salvage", 1)}
    return terms | ({"interest": financed("interest", -1)} if finance.terms.interest_rate else {})


def cash_flow(network: Network, flows: Frames, *, financed: bool = True) -> Iterator[dict[str, Any]]:
    """Of a plan's amounts, at the network's prices. Unless `financed`, the new plants bring only their depreciation."""
    finance, mill, cash = network.finance, network.mill, defaultdict[Any, float](float)
    for at, sold in flows.lookup("sales", "amount").items():
        cash["pulp_sales" if at[1] in network.mill_products else "bioenergy_sales", at[2]] += (
            sold * network.demand[at].price
        )
    for (plant, product, kind, year), made in flows.lookup("production", "amount").items():
        if kind == "product":
            cash["pulp_production" if plant == MILL else "bioenergy_production", year] -= (
                made * network.costs[product, year].cost
            )
    for at, bought in flows.lookup("purchases", "amount").items():
        cash["supply", at[2]] -= bought * network.supply[at].price
    for year, running in flows.lookup("mill_years", "running").items():
        cash["mill_fixed" if running else "mill_closing", year] -= mill.fixed_cost if running else mill.closing_cost
    invested = {at: network.investment_costs[at] for at in flows.keys("investments")}
    made_in = grouped((finance.first_year(at[2]), cost) for at, cost in invested.items())
    nothing = dict.fromkeys(finance.years, 0.0)
    unpaid: dict[str, Any] = {} if financed else dict.fromkeys(("repaid", "interest", "salvage"), nothing)
    assets = [(cost, replace(network.schedule(at), **unpaid)) for at, cost in invested.items()]
    assets += [(1.0, schedule) for _, schedule in network.existing]
    debt = float(sum(row.debt for row, _ in network.existing))
    loss = finance.terms.opening_loss * network.data.options.carries_losses
    for year in finance.years:
        fiscal, accounting, repaid, interest, salvage = (
            sum(cost * getattr(schedule, name)[year] for cost, schedule in assets)
            for name in ("fiscal", "accounting", "repaid", "interest", "salvage")
        )
        parts = {name: cash[name, year] for name in OPERATING}
        income = sum(parts.values()) + sum(cost * schedule.taxed(year) for cost, schedule in assets)
        if network.data.options.carries_losses:
            income, loss = max(income - loss, 0), max(loss - income, 0)
        parts |= {
            "tax": -finance.terms.tax_rate * income,
            "repayment": -repaid,
            "salvage": salvage,
            "interest": -interest,
        }
        net, debt = sum(parts.values()), debt + sum(made_in[year]) - repaid
        yield {name: amount + 0.0 for name, amount in parts.items()} | {
            "year": year,
            "net_cash_flow": net,
            "discount_factor": finance.discount(year),
            "present_value": net * finance.discount(year),
            "investment": sum(made_in[year]),
            "fiscal_depreciation": fiscal,
            "accounting_depreciation": accounting,
            "debt": debt,
            "calendar_year": network.in_calendar(year),
            "loss_carried": loss,
        }


def tax_at(_: Data, plan: Frames, priced: Data) -> dict[str, float]:
    """With losses carried forward, what a plan's tax comes to at other prices has to be worked out year by year."""
    if not priced.options.carries_losses:
        return {}
    return {"tax": sum(row["tax"] * row["discount_factor"] for row in cash_flow(Network(priced), plan))}
