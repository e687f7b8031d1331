"""What the model reads and what it plans."""

from woodplan.modelling import Table, amount, key

INPUTS = (
    Table(
        "mills",
        "The sawmills.",
        (key("mill", "Its name"), amount("capacity", "m3", "The most that it can send")),
    ),
    Table(
        "markets",
        "The markets.",
        (key("market", "Its name"), amount("demand", "m3", "What it must get")),
    ),
    Table(
        "lanes",
        "Where timber can go, and at what freight.",
        (
            key("mill", "From", "mills.mill"),
            key("market", "To", "markets.market"),
            amount("freight", "currency/m3", "The cost of sending one m3", price=True),
        ),
    ),
)

SHIPMENTS = Table(
    "shipments",
    "What is sent on each lane.",
    (
        key("mill", "From"),
        key("market", "To"),
        amount("amount", "m3", "What is sent"),
        amount("cost", "currency", "Its freight"),
    ),
)
