"""Months, quarters and weeks: how they are written, ordered and rolled to a later year."""
