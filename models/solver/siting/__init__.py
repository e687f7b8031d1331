"""Solves programs in which a few hundred yes-or-no choices open a vast number of lanes."""
