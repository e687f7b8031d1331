"""What each product and order earns, with the energy that comes with it."""
