"""The form of `alerts` in `study.yaml`: limits on a plan's figures that someone wants to hear of."""

from collections.abc import Iterator, Sequence
from typing import Self

from pydantic import Field, model_validator

from models.wording import shown, suggestion
from pipelines.project.errors import Problem
from pipelines.project.names import label_fault
from pipelines.reading.yaml_file import Spec, YamlFile

ABOVE, BELOW, MOVES = CONDITIONS = "above", "below", "moves_more_than"


class AlertSpec(Spec):
    metric: str = Field(min_length=1)
    scenario: str | None = None
    """Without it, the baseline."""
    above: float | None = None
    below: float | None = None
    moves_more_than: float | None = Field(default=None, ge=0)
    against: str | None = None

    @property
    def thresholds(self) -> dict[str, float]:
        """By condition. Each is an alert of its own."""
        return {name: limit for name in CONDITIONS if (limit := getattr(self, name)) is not None}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.thresholds:
            raise ValueError("an alert needs `above`, `below` or `moves_more_than`.")
        if (self.against is None) != (self.moves_more_than is None):
            raise ValueError(
                '`moves_more_than` and `against` go together, as in {against: "2027", moves_more_than: 0.02}.'
            )
        if self.against is not None and (fault := label_fault(self.against, "an edition")):
            raise ValueError(fault)
        return self


def alert_problems(file: YamlFile, alerts: Sequence[AlertSpec], scenarios: Sequence[str]) -> Iterator[Problem]:
    """Only warnings, since the plans are sound whatever is asked about them."""
    for at, alert in enumerate(alerts):
        if alert.scenario is not None and alert.scenario not in scenarios:
            message = f"there is no scenario {shown(alert.scenario)}, so this alert cannot be judged."
            yield Problem(
                file.place("alerts", at, "scenario"), message + suggestion(alert.scenario, scenarios), blocking=False
            )
        if (share := alert.moves_more_than or 0) >= 1:
            message = f"`moves_more_than` is a share, so {share:g} means {100 * share:g}%. Write 0.02 for 2%."
            yield Problem(file.place("alerts", at, MOVES), message, blocking=False)
