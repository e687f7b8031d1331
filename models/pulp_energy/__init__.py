"""Pulp and energy planned together for several mills: Waldemarsson, Lidestam and Karlsson (2017)."""
