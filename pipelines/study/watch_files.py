"""Tells when a study's files have been saved."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

import watchfiles

from models.catalog import plug_in_states
from pipelines.project.errors import InputError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.files import study_files
from pipelines.reading.mapping.source_spec import source_files
from pipelines.study.chains.graph import chain_of
from pipelines.study.study import read_spec, study_model

_QUIET_MILLISECONDS = 80
"""A file that is being written still changes within this time."""


def file_states(project: ProjectFolder, study: str) -> dict[str, str]:
    """The size and time of each file that the study or one upstream of it reads, and of their plug-ins'."""
    studies = chain_of(project, study).up_to([study])
    with suppress(InputError):
        studies += filter(None, [read_spec(project, study)[1].scenarios_from])
    return {path: state for one in dict.fromkeys(studies) for path, state in _own_states(project, one).items()}


def _own_states(project: ProjectFolder, study: str) -> dict[str, str]:
    folder, states = project.data / study, dict[str, str]()
    names = list(study_files(folder))
    with suppress(InputError):
        states |= plug_in_states(study_model(project, study).name)
        names += source_files(folder, read_spec(project, study)[1].every_source)
    for path in (folder / name for name in names):
        states[str(path)] = "absent"
        with suppress(OSError):
            states[str(path)] = f"{path.stat().st_size} {path.stat().st_mtime_ns}"
    return states


def saved(project: ProjectFolder, studies: Sequence[str]) -> Iterator[list[str]]:
    """First all the studies, and then, for ever, those whose files have changed. A save during a run is not missed."""
    seen = dict[str, dict[str, str]]()
    while True:
        now = {study: file_states(project, study) for study in studies}
        if changed := [study for study in studies if now[study] != seen.get(study)]:
            seen = now
            yield changed
        else:
            folders = {one for states in now.values() for path in states for one in Path(path).resolve().parents[:2]}
            _wait_for_a_save([folder for folder in folders if folder.is_dir()])


def _wait_for_a_save(folders: Sequence[Path]) -> None:
    """It also ends after a few seconds, since a network drive may not tell of changes."""
    events = watchfiles.watch(
        *folders, step=_QUIET_MILLISECONDS, recursive=False, yield_on_timeout=True, ignore_permission_denied=True
    )
    with closing(events), suppress(FileNotFoundError):
        next(events)
