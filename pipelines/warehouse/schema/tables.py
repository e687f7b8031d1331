"""The warehouse's own tables. Users script against them: add tables and columns, and change none."""

from models.core.tables import Column, Kind, Table, flag, key, number, text

FORMAT_VERSION = 1

EDITION = key("edition", "The named set of results; `draft` unless a run names one")
STUDY = key("study", "The study's folder name")
SCENARIO = key("scenario", "The scenario's name")
OF_SCENARIO = (EDITION, STUDY, SCENARIO)
SOURCE = text("read_from", "The file and row that it was read from. A filled value has its own place, in <column>_from")


def count(name: str, description: str) -> Column:
    return Column(name, Kind.INTEGER, description)


def moment(name: str, description: str) -> Column:
    return Column(name, Kind.TIME, f"{description}, in UTC")


RESULTS = Table(
    "results",
    "Each scenario's current result.",
    (
        *OF_SCENARIO,
        text("status", "optimal, feasible, infeasible, unbounded, no_solution or error"),
        text("sense", "minimize or maximize"),
        number("objective", "", "The plan's cost or profit, in the study's currency"),
        number("bound", "", "Proven: no plan is better than this"),
        number("gap", "", "|objective − bound| ÷ |objective|"),
        flag("audit_passed", "Whether the plan agrees with its inputs when recomputed; null without a plan"),
        number("build_seconds", "", "Time to build the instance, or to load it"),
        number("solve_seconds", "", "Time to solve it, or to find why it has no plan; without making the plan tables"),
        moment("solved_at", "When it was solved"),
        text("fingerprint", "Fingerprint of the tables, options, solver settings and code that decide the result"),
        text("input_fingerprint", "The same, without the solver settings"),
        number("asked_gap", "", "The gap that was asked for"),
        number("time_limit", "", "The time limit in seconds, if any"),
        text("run_id", "The run that published it; see runs"),
        text(
            "message",
            "The cause of an error, what the audit found, a time limit that was reached, or a warning about the plan",
        ),
    ),
)
OBJECTIVE_TERMS = Table(
    "objective_terms",
    "The parts of each objective.",
    (
        *OF_SCENARIO,
        key("term", "The part's name"),
        number("amount", "", "Signed so that the terms sum to the objective"),
        number("actual", "", "The part of it that is in closed periods; null if none is closed"),
        flag("is_cash", "False for what nobody pays: penalties, and the value of closing stocks"),
        number("assumed", "", "The part of `actual` that no log has, and that woodplan has assumed. It is no cash"),
    ),
)
COMPARISON = Table(
    "comparison",
    "Each audited plan's metrics beside the baseline's.",
    (
        *OF_SCENARIO,
        key("metric", "`objective`, a term of it, or one of the model's measures"),
        text("unit", "The unit of the value"),
        number("value", "", "The scenario's value"),
        number("baseline_value", "", "The baseline's value; null until the baseline has a current, audited plan"),
        number("difference", "", "value − baseline_value"),
        number("percent", "", "100 × difference ÷ |baseline_value|; null where that is zero"),
        flag("significant", "For `objective`: whether the difference is larger than the two results' gaps together"),
        count("position", "The order in which to show the metrics"),
        flag("headline", "Whether the terminal shows the metric by default"),
        flag("alert", "Whether any value above zero needs attention, as a shortfall does"),
    ),
)
SCENARIO_CHANGES = Table(
    "scenario_changes",
    "Each input cell and option that differs from the baseline's.",
    (
        *OF_SCENARIO,
        key("table_name", "The input table, or `options`"),
        key("row_key", "The row's key, as `column=value, …`"),
        key("column_name", "The column or option; null for a row that has nothing but its key"),
        text("change", "changed, added or dropped"),
        text("before", "The baseline's value"),
        text("after", "The scenario's value"),
    ),
)
SCENARIOS = Table(
    "scenarios",
    "Every scenario of the study, solved or not.",
    (
        *OF_SCENARIO,
        text("description", "From study.yaml"),
        flag("is_baseline", "Whether the others are compared with this one"),
        count("position", "Its order in study.yaml"),
        text("input_fingerprint", "A result is current if it has this input_fingerprint"),
        text("horizon", "How long its plan is, such as `12 periods`; empty for a model without time"),
    ),
)
SWEEP_POINTS = Table(
    "sweep_points",
    "Where each scenario of a sweep lies. A grid has a row for each of its axes.",
    (
        *OF_SCENARIO,
        key("sweep", "The sweep's name in study.yaml"),
        count("axis", "1, or the sweep's place in a grid"),
        text("target", "The `table.column` of the sweep's first change"),
        text("operation", "set, add or multiply"),
        number("swept_value", "", "That change's value; null if it is not a number"),
        text("swept_text", "The same, as written"),
    ),
)
STUDIES = Table(
    "studies",
    "Each study as it was last published in each edition.",
    (
        EDITION,
        STUDY,
        text("model", "The model that it is a study of"),
        text("description", "From study.yaml"),
        flag("synthetic", "Whether the data is made up"),
        text("currency", "The unit of money"),
        text("objective_name", "What the objective is, such as profit or cost"),
        text("definition", "The text of study.yaml"),
        text("run_id", "The run that published it; see runs"),
        text("closed_through", "The last period that has actuals in place of a plan; null if there is none"),
        text("budget", "The edition that study.yaml names as the budget, if any"),
        text("futures_fingerprint", "All that decides its drawn futures; null if it has none"),
    ),
)
RUNS = Table(
    "runs",
    "Every run that was published.",
    (
        key("run_id", "Dagster's id of the run"),
        EDITION,
        STUDY,
        moment("started_at", "When the run read its files"),
        moment("finished_at", "When it had all its results"),
        count("scenarios", "Scenarios in the run"),
        count("solved", "Those that it solved, rather than found in the store"),
        count("without_plan", "Those left without an audited plan"),
        text("input_hashes", "JSON: the SHA-256 of each file, and of the rows of each query"),
        text("versions", "JSON: the versions of woodplan, its model code, Python and the main libraries"),
    ),
)
DATA_CHECKS = Table(
    "data_checks",
    "The outcome of each check of each published run's inputs. A run with errors is not published.",
    (
        key("run_id", "The run; see runs"),
        EDITION,
        STUDY,
        text("table_name", "The table checked; null for a check over several, or for a scenario"),
        text("expectation", "What was checked"),
        text("outcome", "passed or warning"),
        text("place", "For a warning, the file, row and column"),
        text("message", "For a warning, what is odd"),
    ),
)
FROZEN = Table(
    "frozen_editions", "The editions that no run can change.", (EDITION, moment("frozen_at", "When it was frozen"))
)
FORMAT = Table("woodplan_format", "The layout of this file.", (count("version", "Raised when a migration is needed"),))
OWNED = Table(
    "woodplan_tables",
    "The plan and input tables that woodplan writes. It leaves all others alone.",
    (STUDY, key("schema_name", "The table's schema"), key("table_name", "The table's name")),
)

RULE_RESULTS = Table(
    "rule_results",
    "Where each plan stands against each rule.",
    (
        *OF_SCENARIO,
        key("rule", "The rule"),
        key("rule_index", "The value of its `for_each`, as `column=value, …`; empty for one total"),
        number("value", "", "The measure; for a share, its share. Null for a share of nothing"),
        number("minimum", "", "The rule's minimum"),
        number("maximum", "", "The rule's maximum"),
        number("missed", "", "By how much a rule with a penalty is missed, in the measure's unit even for a share"),
        number("slack", "", "How far the value is from its nearest limit; 0 if it is at one, or beyond"),
        number("share_of", "", "For a share, the total that it is of"),
        number("penalty", "", "What the miss costs"),
    ),
)
KEPT_PLANS = Table(
    "kept_plans",
    "The commitments of the stored plans that the study's scenarios keep, as they were then.",
    (
        EDITION,
        STUDY,
        key("kept_edition", "The edition of the plan that is kept"),
        key("kept_scenario", "Its scenario"),
        key("table_name", "The plan table"),
        key("row_key", "JSON: the row's key"),
        number("value", "", "1 for a choice; for a purchase, how far up its range it was, from 0 to 1; else its value"),
    ),
)
IS_ACTUAL = flag("is_actual", "Whether the row is a fact of the closed periods, and no longer a plan", default=False)
ACTUAL_DIFFERENCES = Table(
    "actual_differences",
    "Where the closed periods went otherwise than the study allows, and what had to be assumed of them.",
    (
        EDITION,
        STUDY,
        text("kind", "Such as lane, price, supply or stock count"),
        text("table_name", "The actuals that it is about"),
        text("period", "The period; null for what spans the year"),
        text("row_key", "What it is about, as `column=value, …`"),
        number("actual", "", "What happened"),
        number("expected", "", "The study's limit, or the stock that the movements leave"),
        number("value", "", "The difference in money; null where the study has no rate for it"),
        text("read_from", "The file, and the first of the rows that it is about"),
        text("message", "The same in words"),
    ),
)
EASED_LIMITS = Table(
    "eased_limits",
    "The limits that the open periods miss, since the closed ones have put them out of reach.",
    (
        *OF_SCENARIO,
        key("limit_name", "The constraint"),
        key("limit_index", "Its row, as `column=value, …`"),
        number("shift", "", "How far the limit had to move"),
        text("message", "The same in words"),
    ),
)
ALERTS = Table(
    "alerts",
    "Each alert of study.yaml, judged on the edition's current results.",
    (
        *OF_SCENARIO,
        key("metric", "The metric of `comparison` that is watched"),
        number("value", "", "The metric's value; null if the scenario has none"),
        number("threshold", "", "The limit; for moves_more_than, a share of the reference"),
        flag("is_raised", "Whether it needs attention: the limit is passed, or the alert could not be judged"),
        flag("is_judged", "Whether there were figures to judge it on"),
        text("condition", "above, below or moves_more_than"),
        text("unit", "The unit of the value"),
        text("against", "For moves_more_than, the other edition"),
        number("reference", "", "The value in that edition. A frozen edition keeps the one that it was frozen with"),
        number("moved", "", "(value − reference) ÷ |reference|; null where the reference is zero"),
        text("message", "The verdict in words, or why there is none"),
        count("position", "Its order in study.yaml"),
    ),
)

SCENARIO_LINKS = Table(
    "scenario_links",
    "The upstream results that each result of a chain was made from.",
    (
        *OF_SCENARIO,
        key("from_study", "The study that a source reads"),
        key("from_scenario", "The scenario of it that was read"),
        key("from_edition", "The same as `edition`, unless the source names a stored one"),
        text("from_version", "Fingerprint of that result. If it changes in this edition, the result is dropped"),
    ),
)
UPSTREAM = key("upstream", "The upstream plans that give these rows, as `study=scenario, …`")
UPSTREAM_TABLES = Table(
    "upstream_tables",
    "The input tables that a scenario takes from `<study>_inputs.upstream_<table>`, as it reads other plans than the baseline.",
    (*OF_SCENARIO, key("table_name", "The input table"), UPSTREAM),
)

CARRIED_PRICES = Table(
    "carried_prices",
    "The factors by which `carry_prices` moves the open periods' prices.",
    (
        EDITION,
        STUDY,
        key("kind", "wood or freight"),
        key("item", "The assortment or material; or the mode, or what is hauled"),
        number("factor", "factor", "paid ÷ studied"),
        number("quantity", "", "The volume that the logs state money for, in the last closed periods"),
        number("paid", "currency", "That money, before any volume discount"),
        number("studied", "currency", "The same volume at the study's prices"),
    ),
)
BY_SCENARIO = (RESULTS, OBJECTIVE_TERMS, COMPARISON, SCENARIO_CHANGES, RULE_RESULTS, EASED_LIMITS)
"""A run replaces the rows of its own scenarios."""
BY_STUDY = (
    STUDIES,
    SCENARIOS,
    SWEEP_POINTS,
    KEPT_PLANS,
    ACTUAL_DIFFERENCES,
    CARRIED_PRICES,
    ALERTS,
    SCENARIO_LINKS,
    UPSTREAM_TABLES,
)
"""A run replaces all the rows of its study and edition."""
CORE = (*BY_SCENARIO, *BY_STUDY, RUNS, DATA_CHECKS, FROZEN, FORMAT, OWNED)
