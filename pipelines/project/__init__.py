"""1. A project's folder, names, locks and errors."""
