"""Writes the series that an edition's futures were resampled from."""

from pathlib import Path
from typing import Any

from pipelines.delivery.scaffold import write_csv
from pipelines.reading.mapping.history_spec import HISTORY
from pipelines.reading.mapping.source_spec import as_list
from pipelines.storage.database import columns_of, quoted
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.write.publish import opened


def with_restored_history(recalled: Recalled, futures: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The section `futures`, in which each draw reads a plain file with the values that were read."""
    draws = list(as_list(futures["draws"]))
    with opened(recalled.project.warehouse) as db:
        for at, draw in enumerate(draws):
            table = f"{recalled.stored.name}_inputs", f"{HISTORY}_{at + 1}"
            for operation, given in draw.items():
                if isinstance(given, dict) and HISTORY in given and operation != "where" and columns_of(db, *table):
                    query = f"SELECT period, value FROM {quoted(*table)} WHERE edition = ?"
                    (folder / HISTORY).mkdir(exist_ok=True)
                    write_csv(
                        db.sql(query, params=[recalled.edition]).pl(), folder / (name := f"{HISTORY}/{at + 1}.csv")
                    )
                    against = given[HISTORY].get("against") if isinstance(given[HISTORY], dict) else None
                    draws[at] = draw | {
                        operation: {HISTORY: {"file": name} | ({"against": against} if against else {})}
                    }
    return futures if draws == as_list(futures["draws"]) else futures | {"draws": draws}
