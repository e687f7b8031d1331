"""Sawn timber from mills to markets. woodplan looks here for `MODEL`, `audit` and any checks."""

from timber_transport.checks import audit, every_market_has_a_lane
from timber_transport.model import MODEL

__all__ = ["MODEL", "audit", "every_market_has_a_lane"]
