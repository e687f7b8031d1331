"""The copy of the warehouse that `copy_to` keeps in another database."""
