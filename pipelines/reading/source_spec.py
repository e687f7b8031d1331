"""The `sources` section of `study.yaml`: how an export maps onto a table."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from pipelines.reading.grid import Format


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Texts = Annotated[list[str], BeforeValidator(as_list)]


class Wide(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    headings: Annotated[Texts, Field(min_length=1)]
    name: str
    value: str


class Source(BaseModel):
    """The steps apply in the order of these fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    file: str
    sheet: str | None = None
    query: str | None = None
    format: Format | None = None
    fill_down: Texts = []
    where: dict[str, Texts] = {}
    wide: Wide | None = None
    columns: dict[str, str] = {}
    constants: dict[str, str] = {}
    missing: Texts = []
    rename: dict[str, dict[str, str]] = {}
    factor: dict[str, float] = {}
    average: bool = False
    fill: Texts = []

    @property
    def headings(self) -> list[str]:
        """Those that the file must have."""
        made = (self.wide.name, self.wide.value) if self.wide else ()
        used = [*self.fill_down, *self.where, *(self.wide.headings if self.wide else ()), *self.columns.values()]
        return [heading for heading in dict.fromkeys(used) if heading not in made]


def source_files(sources: Mapping[str, Sequence[Source]]) -> list[str]:
    """With each database its log, which holds its latest changes."""
    every = [source for given in sources.values() for source in given]
    return [source.file for source in every] + [f"{source.file}.wal" for source in every if source.query]
