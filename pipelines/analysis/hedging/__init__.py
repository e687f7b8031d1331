"""One plan for several scenarios, or for many drawn futures."""
