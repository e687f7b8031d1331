"""The values of a sweep that is given as `{from, to, step}`."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, getcontext, localcontext
from typing import Any

MOST_SCENARIOS = 20_000
_MOST_DIGITS = 30


@dataclass(frozen=True)
class Points(Sequence[str]):
    """Each is worked out when it is asked for, so that too many scenarios are refused before any takes memory."""

    start: Decimal
    step: Decimal
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, at: Any) -> Any:
        with localcontext(prec=4 * _MOST_DIGITS):
            return f"{(self.start + range(self.length)[at] * self.step).normalize():f}"


def points(start: Decimal, to: Decimal, step: Decimal) -> Points:
    for number in (start, to):
        require_plain(number)
    # Without traps, a quotient that is too large to hold is infinite, and one that is too small is zero.
    with localcontext(prec=4 * _MOST_DIGITS, traps=dict.fromkeys(getcontext().traps, False)):
        steps = abs(to - start) / step.copy_abs()
    if step and steps >= MOST_SCENARIOS:
        raise ValueError(
            f"this sweep has more than {MOST_SCENARIOS:,} points, in steps of {step} from {start} to {to}. Take larger steps."
        )
    require_plain(step)
    if not step or steps != steps.to_integral_value():
        raise ValueError(f"steps of {step} from {start} do not land on {to}.")
    return Points(start, step.copy_sign(to - start), int(steps) + 1)


def require_plain(number: Decimal) -> None:
    """A swept number is written out in full in its scenario's name."""
    if number and not -_MOST_DIGITS <= number.adjusted() < _MOST_DIGITS:
        raise ValueError(
            f"{number:.6g} is too {'large' if number.adjusted() > 0 else 'small'} for a sweep, "
            f"which takes 0 and sizes from 1e-{_MOST_DIGITS} to below 1e{_MOST_DIGITS}."
        )
