"""One row of a model's table of findings. Whether it agrees is worked out, and never stated."""

from dataclasses import dataclass
from math import floor, log10

from woodplan import Project

ALIKE = 1.25
"""Two figures agree in size if the larger is at most this many times the smaller."""


@dataclass(frozen=True)
class Finding:
    what: str
    where: str
    """The paper's table, figure or section."""
    paper: float | bool
    """True for a finding that has no figure, but holds or does not."""
    ours: float | bool
    unit: str = ""
    is_change: bool = False
    """Only a change has a direction."""
    reason: str = ""
    """Why we differ, if that is known. It is shown only where we do."""
    digits: int = 3
    """The significant ones. Keep to those that do not depend on which of several equally good plans is found."""

    @property
    def has_direction(self) -> bool:
        return self.is_change or isinstance(self.paper, bool)

    @property
    def agrees_in_direction(self) -> bool:
        paper, ours = (self._rounded(one) for one in (self.paper, self.ours))
        return (paper > 0, paper < 0) == (ours > 0, ours < 0)

    @property
    def agrees_in_size(self) -> bool:
        small, large = sorted(abs(self._rounded(one)) for one in (self.paper, self.ours))
        return self.agrees_in_direction and large <= ALIKE * small

    def _decimals(self, value: float) -> int:
        return self.digits - 1 - floor(log10(max(abs(value), abs(self.paper) / 100) or 1))

    def _rounded(self, value: float) -> float:
        return round(float(value), self._decimals(value)) + 0.0

    def _text(self, value: float | bool) -> str:
        if isinstance(value, bool):
            return "Yes" if value else "No"
        rounded = self._rounded(value)
        digits = max(self._decimals(value), 0) * bool(rounded) * (not isinstance(value, int))
        text = f"{rounded:{'+' * (self.is_change and bool(rounded))},.{digits}f}".replace("-", "−")
        return text + " " * (self.unit not in ("", "%")) + self.unit

    @property
    def cells(self) -> tuple[str, ...]:
        words = {True: "Agrees", False: "**Differs**"}
        return (
            self.what,
            self.where,
            self._text(self.paper),
            self._text(self.ours),
            words[self.agrees_in_direction] * self.has_direction,
            words[self.agrees_in_size] * (not isinstance(self.paper, bool)),
            "" if self.agrees_in_size else self.reason or "Not known.",
        )


@dataclass(frozen=True)
class Run:
    """A bundled study's results in the draft."""

    project: Project
    study: str

    def one(self, query: str, *parameters: object) -> float:
        """The single figure that a query gives. The project has no other study or edition."""
        return float(self.project.sql(query, parameters).item() or 0)

    def metric(self, scenario: str, metric: str = "objective") -> float:
        """Any row of `comparison`, which has the objective, its terms and the model's metrics."""
        return self.one("SELECT value FROM comparison WHERE scenario = ? AND metric = ?", scenario, metric)

    def change(self, before: str, after: str, metric: str = "objective") -> float:
        """In percent."""
        return 100 * (self.metric(after, metric) - self.metric(before, metric)) / abs(self.metric(before, metric))
