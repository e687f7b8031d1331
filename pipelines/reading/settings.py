"""A project's own settings, from the optional `woodplan.yaml`."""

import re
from dataclasses import replace
from functools import cache
from typing import Any, Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from models.wording import shown, suggestion
from pipelines.project.errors import InputError, raise_unchained
from pipelines.project.folder import ProjectFolder
from pipelines.reading import limits
from pipelines.reading.databases.limited_process import Allowance
from pipelines.reading.secret_settings import Secret, Secrets
from pipelines.reading.yaml_file import Spec, YamlFile

_zones = cache(available_timezones)
_ADDRESS = re.compile(r'"[^"]*://[^"]*"|\S*://\S*')


class Schedule(Spec):
    enabled: bool = False
    cron: str = "0 6 1 * *"
    timezone: str = "UTC"

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        # Importing Dagster this early would hold up the first solves.
        if cron == cls.model_fields["cron"].default:
            return cron
        from dagster import DagsterInvalidDefinitionError, ScheduleDefinition

        try:
            ScheduleDefinition(name="trial", job_name="trial", cron_schedule=cron)
        except DagsterInvalidDefinitionError:
            raise ValueError(f'"{cron}" is not a cron expression, such as "0 6 1 * *".') from None
        return cron

    @field_validator("timezone")
    @classmethod
    def _is_zone(cls, zone: str) -> str:
        if zone not in _zones():
            raise ValueError(f'"{zone}" is not a time zone, such as Europe/Stockholm.')
        return zone


class Watch(Spec):
    enabled: bool = False
    quiet_seconds: int = Field(default=60, ge=1)


class Connection(Spec):
    url: Secret

    @model_validator(mode="before")
    @classmethod
    def _has_only_a_url(cls, given: Any) -> Any:
        """Another key is not named, since it may be the part of a password after a comma."""
        if not (isinstance(given, dict) and given.keys() == {"url"}):
            raise ValueError('write a connection as {url: "ADDRESS"} or {url: {env: NAME}}.')
        return given


class QueryLimits(Spec):
    seconds: float = Field(default=limits.QUERY_SECONDS, gt=0, le=86_400)
    rows: int = Field(default=limits.ROWS, ge=1, le=limits.ROWS)
    megabytes: int = Field(default=limits.QUERY_MEGABYTES, ge=50, le=10_000_000)

    def allowance(self) -> Allowance:
        return Allowance(self.seconds, self.rows, self.megabytes)


class CopyTo(Spec):
    connection: str
    schema_name: str | None = Field(default=None, alias="schema", min_length=1, max_length=63)
    """Without it, the connection's own. SQLite has none."""


class ProjectSettings(Spec):
    connections: dict[str, Connection] = Field(default={})
    query_limits: QueryLimits = QueryLimits()
    schedule: Schedule = Schedule()
    watch: Watch = Watch()
    workers: int | None = Field(default=None, ge=1)
    cluster: str | None = None
    copy_to: CopyTo | None = None
    notify: Secrets = Field(default=[])

    @model_validator(mode="after")
    def _copy_has_a_connection(self) -> Self:
        if self.copy_to and (name := self.copy_to.connection) not in self.connections:
            hint = suggestion(name, self.connections)
            raise ValueError(f"`copy_to` names {shown(name)}, which is not under `connections`.{hint}")
        return self


def read_settings(project: ProjectFolder) -> ProjectSettings:
    path = project.root / "woodplan.yaml"
    if not path.exists():
        return ProjectSettings()
    try:
        file = YamlFile.read(path, project.label(path))
        return file.parse(ProjectSettings, file.content)
    except InputError as error:
        raise_unchained(InputError(replace(one, message=_ADDRESS.sub("***", one.message)) for one in error.problems))
