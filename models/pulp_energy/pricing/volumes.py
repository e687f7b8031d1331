"""What a sweep's guidelines are about."""

from collections.abc import Iterator

from models.compiled.instance import Decisions
from models.core.frames import grouped
from models.pulp_energy.network import Data
from models.pulp_energy.rows import RecipeProductsRow


def pulp_made(data: Data, decided: Decisions) -> Iterator[tuple[str, str, float]]:
    outputs = grouped((row.recipe, row) for row in data.rows(RecipeProductsRow))
    for (mill, _, recipe, _), days in decided["run"].items():
        yield from ((mill, row.product, days * row.output) for row in outputs[recipe])
