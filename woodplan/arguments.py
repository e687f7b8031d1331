"""Checks a caller's arguments against their annotations, so that a slip is told in words and not from deep inside."""

from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec, TypeVar

from pydantic import ConfigDict, ValidationError, validate_call

from pipelines.project.errors import UsageError, WoodplanError

P = ParamSpec("P")
T = TypeVar("T")
# An edition is often a year, which is natural to give as a number.
_CONFIG = ConfigDict(arbitrary_types_allowed=True, coerce_numbers_to_str=True)


def checked(function: Callable[P, T]) -> Callable[P, T]:
    validating = cache(lambda: validate_call(config=_CONFIG)(function))

    @wraps(function)
    def call(*given: P.args, **named: P.kwargs) -> T:
        try:
            return validating()(*given, **named)
        except ValidationError as error:
            if error.title not in (function.__qualname__, function.__name__, "ValidatorIterator"):
                raise
            fault = error.errors()[0]
            which = next((step for step in fault["loc"][:1] if isinstance(step, str)), "an argument")
            given_as = "" if fault["type"].startswith("missing") else f" It is {fault['input']!r}."
            raise UsageError(f"{function.__name__}: {which} is wrong. {fault['msg']}.{given_as}") from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise WoodplanError(f"{error.filename or 'woodplan'}: {error.strerror or error}") from error

    return call
