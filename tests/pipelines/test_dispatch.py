from contextlib import closing
from functools import partial

from pipelines.workers.dispatch import dispatch
from pipelines.workers.local import LocalPool


def test_the_next_task_is_made_after_an_outcome_arrives_and_before_the_caller_works_on_it():
    events = []

    def task_for(number):
        events.append(f"make {number}")
        return partial(pow, number, 2)

    with closing(LocalPool(1)) as pool:
        for _, square in dispatch(pool, [2, 3], task_for, lambda _, square: events.append(f"hear {square}")):
            events.append(f"use {square}")
    assert events == ["make 2", "hear 4", "make 3", "use 4", "hear 9", "use 9"]


def test_tasks_that_do_not_build_on_each_other_are_made_one_ahead():
    made = []

    def task_for(number):
        made.append(number)
        return partial(pow, number, 2)

    with closing(LocalPool(1)) as pool:
        squares = dispatch(pool, range(2, 9), task_for)
        first = next(squares)
        # The two that were made at once may both have finished by the time that one is handed on.
        assert len(made) in (3, 4)
        assert dict([first, *squares]) == {number: number * number for number in range(2, 9)}
