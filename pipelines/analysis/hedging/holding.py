"""Which commitments a study takes now, as its section `hedge` says."""

from collections.abc import Collection
from dataclasses import replace

from models.analysis.stages.held_decisions import Holding
from models.core.rules import groups_of
from models.wording import in_a_row, listed, period_words, spoken
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.study.definition.spec import KeepSpec
from pipelines.study.editions.kept_commitments import kept_of, require_keepable, unmatched
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study


def holding_of(study: Study, scenario: Scenario, drawn: Collection[str] = ()) -> Holding:
    """`drawn` are the input columns that futures move. An offered price cannot be held while its range is among them."""
    spec, model = study.spec.hedge, study.model
    moved = [cell for one in model.commitments if one.open_volumes for cell in one.basis if cell in drawn]
    if moved and spec.commit == "prices":
        message = f"the futures move {listed(moved)}, so an offered price cannot be held. Write `commit: volumes`."
        raise refusal(study.file.place("hedge", "commit"), message)
    if not (spec.where or spec.commit or moved):
        return Holding()
    asked = KeepSpec(scenario=scenario.name, where=spec.where, commit=spec.commit or ("volumes" if moved else "prices"))
    place = study.file.place("hedge", "where" if spec.where else "commit")
    try:
        require_keepable(model)
        kept = kept_of(asked, [], model, groups_of(scenario.data))
    except ValueError as fault:
        raise refusal(place, str(fault)) from None
    if faults := list(unmatched(asked, model, replace(scenario.data.whole, kept=kept)) if spec.where else ()):
        raise InputError(Problem(place, fault) for fault in faults)
    return Holding(asked.commit == "volumes", kept.where)


def has_signed(scenario: Scenario) -> bool:
    """Whether it keeps offered prices."""
    kept = scenario.kept.rows if scenario.kept else {}
    return any(one.is_an_offer and one.table in kept for one in scenario.model.commitments)


def held_words(study: Study, scenario: Scenario, holding: Holding, *, across: bool = False) -> str:
    """What is held, in sentences. `across` scenarios, each has upstream plans of its own."""
    volumes, measuring = "the volumes bought, whose prices follow the market", study.model.measuring(scenario.data)
    what = [
        volumes if holding.volumes and one.open_volumes else spoken(one.table)
        for one in holding.commitments(study.model)
        if not study.model.commitments[1:]
        or one.measure not in measuring.measures
        or measuring.possible(one.measure).parts
    ]
    where = [f"{column} {listed(map(period_words, names), 6)}" for column, names in study.spec.hedge.where.items()]
    where += [f"the periods through {period_words(holding.periods[-1])}"] if holding.periods else []
    told = [
        f"These commitments are held{f', for {in_a_row(where)}' * bool(where)}: {'; '.join(dict.fromkeys(what))}. All else is planned anew."
        if what
        else "There are no commitments to hold, so all is planned anew."
    ]
    if scenario.kept and scenario.kept.rows:
        told.append(f"What the scenario keeps is held too{', at the prices that were signed' * has_signed(scenario)}.")
    if closed := scenario.past.periods:
        told.append(
            f"The periods through {period_words(closed[-1])} are actuals, so only the later ones are uncertain."
        )
    if scenario.settled and holding.volumes and not across:
        told.append(
            "Under the price rule, the prices that were paid hold for the rest of the year, so those are not drawn."
        )
    if links := dict.fromkeys(f'"{one.scenario}" of {one.study}' for one in scenario.feed.links if not across):
        told.append(
            f"Upstream, the plan {in_a_row(links)} is held as it is, and does not answer to what is drawn here."
        )
    return " ".join(told)
