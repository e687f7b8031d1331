import math
from contextlib import closing
from functools import partial

from pipelines.solving.workers import dispatch as module
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.local import LocalPool


def events_of(numbers):
    events = []

    def task_for(number):
        events.append(f"make {number}")
        return partial(pow, number, 2)

    with closing(LocalPool(1)) as pool:
        for _, square in dispatch(pool, numbers, task_for, lambda _, square: events.append(f"hear {square}")):
            events.append(f"use {square}")
    return events


def test_the_next_task_is_made_after_an_outcome_arrives_and_before_the_caller_works_on_it(monkeypatch):
    monkeypatch.setattr(module, "_BRIEF_SECONDS", 0)
    assert events_of([2, 3, 4]) == [
        "make 2",
        "hear 4",
        "make 3",
        "use 4",
        "hear 9",
        "make 4",
        "use 9",
        "hear 16",
        "use 16",
    ]


def test_brief_tasks_are_made_one_ahead(monkeypatch):
    monkeypatch.setattr(module, "_BRIEF_SECONDS", math.inf)
    events = events_of([2, 3, 4, 5])
    assert events[:5] == ["make 2", "hear 4", "make 3", "make 4", "use 4"]
    assert sorted(events[5:]) == ["hear 16", "hear 25", "hear 9", "make 5", "use 16", "use 25", "use 9"]
