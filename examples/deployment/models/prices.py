"""A stand-in for the company's price forecast. Its figures are synthetic."""


def log_offers() -> list[tuple[str, str, float, float]]:
    """The district, the assortment, the tonnes on offer and their price in EUR."""
    return [("forest", "logs", 1000, 12)]
