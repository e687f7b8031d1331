"""A workbook from `init` has the bundled study's currency above its prices, also once a planner has typed in theirs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from pipelines.project.errors import InputError, Problem
from pipelines.reading.files import Place
from pipelines.reading.grid import Format
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.units.targets import Targets
from pipelines.reading.units.vocabulary import MONEY


def note_template(
    targets: Targets, opener: Opener, form: Format, places: Mapping[str, Sequence[Place]]
) -> Iterator[Problem]:
    """If several such sheets all state one currency, which the study neither is in nor has a rate for, it is left over."""
    found: list[tuple[Place, str]] = []
    for name, place in ((name, one) for name, own in places.items() for one in own if one.sheet):
        table = targets.tables[name]
        with suppress(InputError, ValueError):
            title, units, headings = opener.grid(place.path, (), form, place.sheet).top(3)
            for column in (one for one in table.columns if MONEY in one.unit and one.name in headings):
                stated = re.fullmatch(
                    re.escape(column.unit).replace(MONEY, "([A-Z]{3})"), units[headings.index(column.name)] or ""
                )
                if stated and (title[0] or "").startswith(table.description):
                    found.append((place, stated[1]))
    currencies = {currency for _, currency in found}
    rated = {atom.kind for one in targets.factors for atom in (one.start, one.end)}
    if (
        len(currencies) == 1
        and len({place for place, _ in found}) > 1
        and not currencies & {targets.currency, *rated}
        and targets.currency != MONEY
    ):
        targets.template_currency = old = currencies.pop()
        yield Problem(
            opener.project.label(found[0][0].path),
            f"its rows of units say {old}, as `init` wrote them, and the numbers are read as {targets.currency}, the "
            f"study's currency. Change those rows, or add a rate to unit_factors if the numbers are in {old}.",
            blocking=False,
        )
