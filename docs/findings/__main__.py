"""Rewrites the tables of findings: python -m docs.findings [MODEL...] [--keep FOLDER]"""

import argparse
import tempfile
from pathlib import Path

from docs.findings.table import page_of, with_findings
from models.catalog import bundled_models

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=bundled_models())
    parser.add_argument("--keep", type=Path, help="Run the studies in this folder, and keep them for the next time.")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for model in asked.models:
            page_of(model).write_text(with_findings(model, (asked.keep or Path(folder)) / model), encoding="utf-8")
