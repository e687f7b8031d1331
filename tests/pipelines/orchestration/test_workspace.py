import shutil
import subprocess
import sys

import pytest

import woodplan

pytestmark = pytest.mark.long

EARLIER = "load_from:\n  - python_module:\n      module_name: pipelines.definitions\n      location_name: woodplan\n"


def listed_jobs(folder, *target):
    command = [sys.executable, "-m", "dagster", "job", "list", *target]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.stdout + done.stderr


@pytest.mark.parametrize("earlier", [False, True])
def test_a_moved_projects_workspace_loads_from_inside_another_project(project, tmp_path, earlier):
    project.write()
    woodplan.init(tmp_path / "first", "wood_market", size="empty")
    moved = shutil.move(tmp_path / "first", tmp_path / "moved here")
    (moved / "models.py").touch()
    if earlier:
        (moved / "workspace.yaml").write_text(EARLIER)
        (moved / "code_location.py").unlink()
    jobs = listed_jobs(project.root, "-w", "../moved here/workspace.yaml")
    assert "run_wood_market" in jobs and "run_mill" not in jobs, jobs


def test_a_location_that_starts_among_a_hosts_packages_names_the_one_that_hides_ours(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "__init__.py").touch()
    assert "code location of its own" in listed_jobs(tmp_path, "-m", "pipelines.definitions")
