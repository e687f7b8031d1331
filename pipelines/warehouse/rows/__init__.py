"""Turns results and their analyses into the rows of publications."""
