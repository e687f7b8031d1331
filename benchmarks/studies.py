"""Each bundled study through woodplan, against the plain loop: python -m benchmarks.studies [MODEL...]"""

from argparse import ArgumentParser

from benchmarks.measure import explaining_seconds, new_project, query, report_megabytes, woodplan
from benchmarks.plain_loop import solve_plainly
from benchmarks.relations import pulp_energy_faults
from models.fibre_allocation.example import generate as generate_fibre
from pipelines.project import Project
from pipelines.study.study import load_study

MODELS = ("facility_design", "pulp_energy", "fibre_allocation", "biorefinery")


def compare(project: Project, study: str, cap: float) -> None:
    first, again = woodplan(project, "run", study), woodplan(project, "run", study)
    ours = dict(query(project, "SELECT scenario, objective FROM results WHERE status = 'optimal' AND audit_passed"))
    ((work,),) = query(
        project, "SELECT sum(build_seconds + solve_seconds) FROM (SELECT DISTINCT ON (fingerprint) * FROM results)"
    )
    if study == "pulp_energy" and (faults := pulp_energy_faults(ours)):
        raise SystemExit(f"Broken relations: {faults}")
    plain, explaining = 0.0, explaining_seconds(project, study)
    scenarios = load_study(project, study).scenarios
    done = 0
    for name, scenario in scenarios.items():
        if plain > cap:
            break
        done += 1
        theirs = solve_plainly(scenario)
        plain += theirs.seconds
        if scenario.model.first_terms(scenario.data):
            continue  # The plain loop breaks the first stage's ties at random.
        if abs(theirs.objective - ours[name]) > 2 * scenario.settings.gap * abs(ours[name]) + 1e-3:
            raise SystemExit(f"{study}, {name}: woodplan has {ours[name]}, and the plain loop {theirs.objective}.")
    print(
        f"{study}: {len(scenarios)} scenarios; the plain loop did {done}, whose objectives agree with ours within the gap"
    )
    print(f"  plain loop            {plain:7.1f} s, {plain / done:.1f} s a scenario; ratios are of the time a scenario")
    plain *= len(scenarios) / done
    print(f"  woodplan, first run   {first.seconds:7.1f} s  {plain / first.seconds:5.2f}x")
    print(f"  building and solving  {work:7.1f} s  {plain / work:5.2f}x  (summed over workers)")
    print(f"  explaining            {explaining:7.1f} s  {explaining / first.seconds:5.1%} of the first run")
    print(f"  rerun, unchanged      {again.seconds:7.1f} s")
    print(f"  report                {report_megabytes(project, study):7.1f} MB")
    print(f"  memory: worker {first.worker_gb:.2f} GB, main process {first.main_gb:.2f} GB", flush=True)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--cap", type=float, default=600, help="seconds after which the plain loop starts no more")
    arguments = parser.parse_args()
    for model in arguments.models:
        with new_project(model) as fresh:
            compare(fresh, model, arguments.cap)
        if model == "fibre_allocation":
            with new_project(model) as fresh:
                for table, frame in generate_fibre(10).items():
                    frame.write_csv(fresh.data / model / f"{table}.csv")
                print("With ten times the sources, recipes and customers:")
                compare(fresh, model, arguments.cap)
