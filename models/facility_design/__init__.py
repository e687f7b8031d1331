"""Which plants to build, where and how large: Campanella, Corsano and Montagna (2018)."""
