"""Searches for the programs with integers that HiGHS cannot take, or that it solves slowly."""
