"""Reads one table of a small wood market from made-up exports."""

from pathlib import Path

import yaml

from models.catalog import load_model
from pipelines.project.errors import InputError
from pipelines.reading.grid import Format
from pipelines.reading.mapping.source_spec import Source, source_faults
from pipelines.reading.tables import read_tables
from tests.support.cases import csv

MARKET = {
    "periods": "period / 2027-01 / 2027-02",
    "sites": "site,kind / forest,harvest_area / far,harvest_area / saw,sawmill",
    "assortments": "assortment,kind,freight_fixed,freight_rate / pine,sawlog,0,1 / fir,sawlog,0,1",
    "fossil_fuels": "fuel,price / oil,1",
}


class Read:
    """`files` by name, as text with ` / ` between the rows, as bytes, or as a path."""

    def __init__(self, project, table, source=None, files=(), currency="SEK", form=(), model="wood_market", **tables):
        folder = project.data / f"study{len(list(project.data.iterdir()))}"
        folder.mkdir()
        self.table = load_model(model).tables[table]
        given = yaml.load(source, yaml.BaseLoader) if source else []
        sources = [Source.model_validate(one) for one in (given if isinstance(given, list) else [given])]
        assert [fault for one in sources for fault in source_faults(self.table, one)] == []
        own = (MARKET if model == "wood_market" else {}) | tables
        if any(not one.fill for one in sources) or any(Path(name).stem == table for name in files):
            own.pop(table, None)
        for name, content in ({f"{name}.csv": text for name, text in own.items()} | dict(files)).items():
            content = content.read_bytes() if isinstance(content, Path) else content
            (folder / name).write_bytes(content if isinstance(content, bytes) else csv(content).encode())
        self.readings = read_tables(
            project, folder, load_model(model).tables, Format(**dict(form)), {table: sources}, 0, currency
        )
        self.reading = reading = self.readings[table]
        unread = [] if reading.frame is None else reading.frame.select("^_unread_.*$")
        found = InputError(
            one for own in (reading, self.readings["unit_factors"]) for one in own.problems if one.blocking
        )
        self.errors = "\n".join([*map(str, found.problems), *(fault for one in unread for fault in one.drop_nulls())])
        self.warnings = "\n".join(str(one) for one in reading.problems if not one.blocking)
        self.notes = "\n".join(map(str, reading.notes))

    def rows(self, *columns):
        assert not self.errors
        return self.reading.frame.select(columns).rows()

    def values(self, column="price"):
        return [value for (value,) in self.rows(column)]


def prices(project, settings, file, name="export.csv", **more):
    """Fills the price of oil."""
    name = file.name if isinstance(file, Path) else name
    return Read(project, "fossil_fuels", f"{{file: {name}, fill: price, {settings}}}", {name: file}, **more)
