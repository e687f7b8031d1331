"""4. From tables and study.yaml to validated scenarios."""
