"""The names of a study's jobs and steps. Dagster keeps both kinds, for all studies, in one namespace."""

_JOBS = ("run", "hedge", "next_best", "bridge", "hindsight", "report", "export")


def job_name(study: str, job: str = "run") -> str:
    assert job in _JOBS, f"step_name keeps clear only of {_JOBS}"
    return f"{job}_{study}"


def step_name(study: str, step: str) -> str:
    """The step `plan` of a study `run` must not be named like the job `run` of a study `plan`.

    No job or study starts with an underscore, so that sets such a step apart from everything else.
    """
    name = f"{study}_{step}"
    return f"_{name}" if name.startswith(tuple(f"{job}_" for job in _JOBS)) else name
