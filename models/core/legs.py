"""The steps by which a model moves goods, which tell woodplan what a circle is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Leg:
    """Each row of a plan table takes an amount from one place to another. No plan's rows lead back to where they began.

    A place is a site together with all that keeps goods apart there, such as the assortment and the period.
    """

    amount: str
    """`table.column`"""
    variable: str
    """The family of those amounts, whose index is the table's key."""
    start: tuple[str, ...]
    """The key columns that name the place which is left."""
    end: tuple[str, ...]
    """Those that name the place which is reached, in the same order."""
    sides: tuple[str, str] = ("", "")
    """Where a site's way in and way out are places of their own, which of them is left and which is reached."""

    @property
    def table(self) -> str:
        return self.amount.partition(".")[0]

    @property
    def column(self) -> str:
        return self.amount.partition(".")[2]
