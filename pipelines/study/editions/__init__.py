"""What a study takes from published editions: kept plans, opening stocks and its budget."""
