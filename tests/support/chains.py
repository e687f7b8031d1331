"""Chains of synthetic studies. Each is the sawmill of sawmill.py, whose profit is 58 a m3 less the mill's cost."""

import shutil

from tests.support.projects import CHECKOUT

SELLS_AS = "demand: {{study: {}, table: sales, columns: {{maximum: amount}}, fill: maximum{}}}"
"""Its market takes what that study sells."""
BUYS_AS = "supply: {{study: {}, table: purchases, columns: {{available: amount}}, fill: available{}}}"


def write_reader(project, name="second", sources=None, settings="scenarios_from: mill", **tables):
    sources = sources or [SELLS_AS.format("mill", "")]
    return project.write(name, "sources:\n" + "".join(f"  {one}\n" for one in sources) + settings, **tables)


def worked_chain(project):
    """The one that `woodplan init --chain` writes, which docs/chains.md works by hand."""
    shutil.copytree(CHECKOUT / "data" / "chain", project.data, dirs_exist_ok=True)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def objectives(project, study, edition="draft"):
    return project.objectives(f"study = '{study}' AND edition = '{edition}'")


WOOD = {"base": 6000 * 650, "dear_power": 4000 * 550, "dear_energy": 4000 * 580}
PULP = {"base": 1600 * 1100 + 800 * 200, "dear_power": 1600 * 740}
