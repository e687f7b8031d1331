"""Each bundled study through woodplan, against the plain loop: python -m benchmarks.studies [MODEL...]"""

from argparse import ArgumentParser

from benchmarks.explaining import show_explaining
from benchmarks.measure import new_project, query, report_megabytes, woodplan
from benchmarks.plain_loop import Plain, own_threads, solve_plainly
from benchmarks.relations import pulp_energy_faults
from benchmarks.turns import show_turns
from models.core.rules import RULES
from models.fibre_allocation.example import generate as generate_fibre
from models.fibre_allocation.furnish import cheapest_shares
from pipelines.project.folder import ProjectFolder
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import load_study

WORKERS = {"facility_design": 2, "pulp_energy": 2, "fibre_allocation": 1, "biorefinery": 1}
"""One where the comparison is solve for solve, since two workers slow each other down."""
_MOST_LISTED = 20
_BRIEF = 3.0


def compare(project: ProjectFolder, study: str, cap: float, limit: float) -> None:
    first, again = (woodplan(project, "run", study, "--workers", WORKERS[study]) for _ in range(2))
    scenarios = load_study(project, study).scenarios
    sql = "SELECT scenario, objective, build_seconds + solve_seconds FROM results WHERE status = 'optimal' AND audit_passed"
    objectives, seconds = ({row[0]: row[at] for row in query(project, sql)} for at in (1, 2))
    if unproven := scenarios.keys() - objectives.keys():
        raise SystemExit(f"{study}: no proven plan in {sorted(unproven)}")
    if study == "pulp_energy" and (faults := pulp_energy_faults(objectives)):
        raise SystemExit(f"Broken relations: {faults}")

    print(f"{study}: {len(scenarios)} scenarios, {WORKERS[study]} at a time", flush=True)
    done: dict[str, Plain] = {}
    cheapest_shares.cache_clear()  # Validation has solved the furnish LPs in this process; a worker starts without them.
    # The plain loop states the paper's model, which has no rules.
    comparable = {name: one for name, one in scenarios.items() if one.data[RULES.name].is_empty()}
    with own_threads():
        for name, scenario in comparable.items():
            if sum(one.seconds for one in done.values()) > cap:
                break
            theirs = done[name] = solve_plainly(scenario, limit)
            verdict = _agreement(scenario, objectives[name], theirs)
            if len(done) <= _MOST_LISTED:
                times = f"ours {seconds[name]:6.2f} s, plain {theirs.seconds:6.2f} s"
                print(f"    {name:26} {times}, {verdict}", flush=True)
    plain, work = sum(one.seconds for one in done.values()), sum(seconds[name] for name in done)
    finished = sum(one.finished for one in done.values())
    least = "" if finished == len(scenarios) else "at least "
    print(f"  plain loop            {plain:7.1f} s  having finished {finished} scenarios")
    print(f"  woodplan, first run   {first.seconds:7.1f} s  {least}{plain / first.seconds:.2f}x")
    print(f"  building and solving  {work:7.1f} s  {plain / work:.2f}x on the {len(done)} that the plain loop tried")
    if plain < _BRIEF:
        show_turns(list(comparable.values()), limit)
    show_explaining(project, study, first.seconds, WORKERS[study])
    print(f"  rerun, unchanged      {again.seconds:7.1f} s")
    print(f"  report                {report_megabytes(project, study):7.1f} MB")
    print(f"  memory: worker {first.worker_gb:.2f} GB, main process {first.main_gb:.2f} GB", flush=True)


def _agreement(scenario: Scenario, ours: float, theirs: Plain) -> str:
    if scenario.model.first_terms(scenario.data):
        return "not compared: the plain loop breaks the first stage's ties at random"
    lead = (theirs.objective - ours) * (1 if scenario.model.sense == "maximize" else -1)
    if (abs(lead) if theirs.finished else lead) > 2 * scenario.settings.gap * abs(ours) + 1e-3:
        raise SystemExit(f"{scenario.name}: woodplan has {ours}, and the plain loop {theirs.objective}.")
    return "same objective" if theirs.finished else "stopped at the limit with no better plan"


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(WORKERS))
    parser.add_argument("--cap", type=float, default=240, help="seconds after which the plain loop starts no more")
    parser.add_argument("--limit", type=float, default=120, help="seconds for one solve of the plain loop")
    arguments = parser.parse_args()
    for model in arguments.models:
        with new_project(model) as fresh:
            compare(fresh, model, arguments.cap, arguments.limit)
        if model == "fibre_allocation":
            with new_project(model) as fresh:
                for table, frame in generate_fibre(10).items():
                    frame.write_csv(fresh.data / model / f"{table}.csv")
                print("With ten times the sources, recipes and customers:")
                compare(fresh, model, arguments.cap, arguments.limit)
