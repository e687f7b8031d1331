"""How an integrated mill sorts its fibre, and what it makes of each grade: Weigel, D’Amours, Martel and Watson (2005)."""
