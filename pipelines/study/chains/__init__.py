"""Studies that read the plans of other studies: their order, and the rows that each scenario gets."""
