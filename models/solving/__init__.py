"""Solving compiled instances with HiGHS, with no knowledge of what they plan."""
