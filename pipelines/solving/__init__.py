"""5. From scenarios to audited results."""
