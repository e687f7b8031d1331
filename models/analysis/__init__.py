"""What is asked of a solved instance: its plan, prices, remedies, hedges, next-best plans and hindsight."""
