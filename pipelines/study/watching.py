"""Tells when a study's files have been saved."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

from models.catalog import plug_in_states
from pipelines.project.errors import InputError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.reading.files import study_files
from pipelines.reading.source_spec import Source, source_files
from pipelines.study.study import read_spec, study_model

_LOOK_SECONDS = 0.04
_QUIET_LOOKS = 2
"""A file that is being written still changes from one look to the next."""


def _sources(project: ProjectFolder, study: str) -> dict[str, list[Source]]:
    with suppress(InputError):
        return read_spec(project, study)[1].sources
    return {}


def file_states(project: ProjectFolder, study: str, sources: dict[str, list[Source]] | None = None) -> dict[str, str]:
    """The size and time of each file that the study reads."""
    folder, states = project.data / study, {}
    names = list(study_files(folder))
    with suppress(InputError):
        names += source_files(folder, _sources(project, study) if sources is None else sources)
    for path in (folder / name for name in names):
        with suppress(OSError):
            states[str(path)] = f"{path.stat().st_size} {path.stat().st_mtime_ns}"
    return states


def saved(project: ProjectFolder, studies: Sequence[str]) -> Iterator[list[str]]:
    """First all the studies, and then, for ever, those whose files or plug-in have changed. A save during a run is not missed."""
    sources, seen = dict[str, tuple[object, dict[str, list[Source]]]](), dict[str, object]()
    models = dict[str, str]()

    def state(study: str) -> object:
        with suppress(OSError):
            written = (project.data / study / STUDY_FILE).read_bytes()
            if study not in sources or sources[study][0] != written:
                sources[study] = written, _sources(project, study)
                with suppress(InputError):
                    models[study] = study_model(project, study).name
            return file_states(project, study, sources[study][1]) | plug_in_states(models.get(study, ""))
        return None

    last, quiet = {study: state(study) for study in studies}, _QUIET_LOOKS
    while True:
        if quiet >= _QUIET_LOOKS and (changed := [one for one in studies if one not in seen or last[one] != seen[one]]):
            seen = last
            yield changed
        time.sleep(_LOOK_SECONDS)
        now = {study: state(study) for study in studies}
        last, quiet = now, quiet + 1 if now == last else 0
