"""The project of release f461501, for tests that need results but not a run."""

import tarfile

from pipelines.storage.database import connect
from tests.support.projects import CHECKOUT


def unpack_release(project):
    """Studies sawmill, market, pulp, fibre and refinery, in the draft and in the frozen edition 2027."""
    with tarfile.open(CHECKOUT / "tests" / "releases" / "f461501.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(project.root)
    return project


def change(project, sql):
    with connect(project.warehouse) as db:
        db.execute(sql)
