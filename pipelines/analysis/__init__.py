"""Answers drawn from several results: bridges, switch points and hedges."""
