"""Projects on disk, and the command line."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import dagster as dg
from typer.testing import CliRunner

from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import connect
from pipelines.study.study import load_study
from tests.support import sawmill
from tests.support.cases import csv
from woodplan.cli import app

CHECKOUT = Path(__file__).parents[2]
CASES = CHECKOUT / "tests" / "cases"
OUTSIDE = CHECKOUT.parent / "shared" / "outside"
WOODPLAN = Path(sys.executable).parent / "woodplan"


@dataclass(frozen=True)
class Workbench(ProjectFolder):
    def write(self, study="mill", settings=sawmill.SCENARIOS, model="facility_design", base=sawmill.TABLES, **tables):
        folder = self.data / study
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "study.yaml").write_text(
            f"model: {model}\ncurrency: EUR\n{dedent(settings).lstrip()}", encoding="utf-8"
        )
        for name, text in (base | tables).items():
            if text is None:
                (folder / f"{name}.csv").unlink(missing_ok=True)
            else:
                (folder / f"{name}.csv").write_text(csv(text), encoding="utf-8")
        return folder

    def case(self, name):
        """Copies a study from tests/cases/faults, and returns its folder."""
        return shutil.copytree(CASES / "faults" / name, self.data / name)

    def beside(self, root):
        """Another project, which need not validate what has passed in this one."""
        other = Workbench(root)
        other.output.mkdir(parents=True, exist_ok=True)
        (other.output / "passed").symlink_to((self.output / "passed").resolve())
        return other

    def load(self, study="mill"):
        return load_study(self, study)

    def errors(self, study="mill"):
        return [str(problem) for problem in self.load(study).errors]

    def cli(self, *arguments, status=0):
        result = CliRunner().invoke(app, [*map(str, arguments), "--project", str(self.root)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def spawn(self, *arguments, **options):
        command = [WOODPLAN, *map(str, arguments), "--project", self.root]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)

    def query(self, sql):
        with connect(self.warehouse, read_only=True) as db:
            return db.sql(sql).fetchall()

    def objectives(self, where="true"):
        return dict(self.query(f"SELECT scenario, round(objective, 4) FROM results WHERE {where}"))

    def dagster(self):
        return dg.DagsterInstance.from_config(str(self.output / "dagster"))


def hold(path, *, read_only):
    """Another process with the warehouse open. Each line sent to it is a statement, and it answers with a line."""
    script = (
        "import duckdb, sys\n"
        f"db = duckdb.connect(sys.argv[1], read_only={read_only})\n"
        "print('open', flush=True)\n"
        "for line in sys.stdin:\n"
        "    found = db.sql(line)\n"
        "    print(found.fetchall() if found is not None else None, flush=True)\n"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    assert process.stdout.readline() == "open\n"
    return process


def ask(holder, sql):
    print(sql, file=holder.stdin, flush=True)
    return holder.stdout.readline().strip()


def python(script, folder, **environment):
    """What a script does when a user starts it from its folder."""
    path = Path(folder, "script.py")
    path.write_text(dedent(script), encoding="utf-8")
    command = [sys.executable, path.name]
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, timeout=600
    )
