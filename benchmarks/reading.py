"""Reading and validating a distance table of 500,000 rows and of 5 million: python -m benchmarks.reading"""

import numpy as np
import polars as pl

from benchmarks.measure import new_project, woodplan

STUDY = "facility_design"
DESTINATIONS = 1000

if __name__ == "__main__":
    for rows in (0, 500_000, 5_000_000):
        with new_project(STUDY) as project:
            if rows:
                folder, index = project.data / STUDY, pl.int_range(rows)
                distances = pl.select(
                    origin=pl.format("from_{}", index // DESTINATIONS),
                    destination=pl.format("to_{}", index % DESTINATIONS),
                    km=pl.lit(np.random.default_rng(0).uniform(5, 900, rows).round(1)),
                )
                distances.write_csv(folder / "distances.csv")
                with (folder / "sites.csv").open("a", encoding="utf-8") as file:
                    file.writelines(
                        f"{site},\n" for end in ("origin", "destination") for site in distances[end].unique()
                    )
            run = woodplan(project, "check")
        print(
            f"{f'{rows:,} rows' if rows else 'the bundled table'}: {run.seconds:.1f} s, {run.main_gb:.2f} GB",
            flush=True,
        )
