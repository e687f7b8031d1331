"""Reads the tables that a browser shows, and holds them against the warehouse. Nothing here uses the report's code.

Each query in `tests/browser/figures/` follows a line with its table's title, as a regular expression. Its columns have the
table's headings. Where the page puts a row's key in words, the column `words` lists what those must contain.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pytest

_QUERIES = Path(__file__).parents[1] / "browser" / "figures"
_MACROS = """
    CREATE TEMP MACRO month_name(period) AS coalesce(strftime(try_strptime(period, '%Y-%m'), '%b %Y'), period);
    CREATE TEMP MACRO names(key) AS [month_name(one) FOR one IN regexp_extract_all(coalesce(key, ''), '=([^,]*)', 1)];
"""
_READ = """(all) => {
    const more = () => document.querySelector("button.more:not([hidden])");
    while (all && more()) more().click();
    const texts = (rows) => [...(rows ?? [])].map((row) => [...row.cells].map((cell) => cell.textContent));
    return [...document.querySelectorAll("table")].map((table) => {
        const section = table.closest("section");
        const title = table.closest(".table, #curves > div")?.querySelector("h3") ?? section.querySelector("h2");
        const figures = [...table.tHead.querySelectorAll(".number")].map((cell) => cell.textContent);
        return [section.id, title.textContent, texts(table.tHead.rows)[0], figures, texts(table.tBodies[0].rows), texts(table.tFoot?.rows)];
    });
}"""
_IS_RATE = re.compile(r"/|%|one unit")
_IN_WORDS = {"baseline", "too small to tell", "under 0.0001%"}


@dataclass(frozen=True)
class Seen:
    section: str
    title: str
    headings: list
    figures: list
    rows: list
    foot: list


def tables_on(page, *, every_row=True):
    return [Seen(*one) for one in page.evaluate(_READ, every_row)]


class Warehouse:
    """A study's draft. `results` or `plan_flows` is one scenario's rows, `study_results` all, and `input_sites` an input.

    `shown(amount)` has the sign that the page gives the objective, where the baseline has revenue or no scenario does.
    """

    def __init__(self, path, study):
        self.db = duckdb.connect()
        self.db.execute(f"ATTACH '{path}' AS stored (READ_ONLY); {_MACROS}")
        tables = "SELECT schema_name, table_name, list(column_name) FROM duckdb_columns() WHERE database_name = 'stored' GROUP BY ALL"
        prefixes = {"main": "", study: "plan_", f"{study}_inputs": "input_"}
        for schema, name, columns in self.db.sql(tables).fetchall():
            if schema in prefixes and "edition" in columns:
                rows = f"""FROM stored.{schema}."{name}" WHERE edition = 'draft'"""
                rows += f" AND study = '{study}'" * ("study" in columns)
                own = rows + " AND scenario = getvariable('scenario')" * ("scenario" in columns)
                own += " AND period = coalesce(getvariable('period'), period)" * (
                    schema == study and "period" in columns
                )
                self.db.execute(f'CREATE TEMP VIEW "{prefixes[schema]}{name}" AS {own}')
                if schema == "main":
                    self.db.execute(f"CREATE TEMP VIEW study_{name} AS {rows}")
        ((model, noun),) = self.db.sql("SELECT model, objective_name FROM studies").fetchall()
        has_revenue = self.db.sql("FROM study_comparison WHERE metric = 'margin'").fetchall()
        noun, sign = ("margin", -1) if has_revenue else (noun, 1)
        self.db.execute(f"CREATE TEMP MACRO shown(amount) AS {sign} * amount")
        text = "".join((_QUERIES / f"{one}.sql").read_text(encoding="utf-8") for one in ("every_model", model))
        parts = re.split(r"(?m)^-- (.*)\n", text.replace("{Noun}", noun.capitalize()))
        self.queries = dict(zip(parts[1::2], parts[2::2], strict=True))

    def rows(self, title, scenario, period=None):
        queries = [query for pattern, query in self.queries.items() if re.fullmatch(pattern, title)]
        assert len(queries) == 1, f'no query checks the table "{title}"'
        self.db.execute(
            f"SET VARIABLE scenario = '{scenario}'; SET VARIABLE period = {period!r}::TEXT".replace("None", "NULL")
        )
        self.db.execute("SET VARIABLE title = ?", [title])
        found = self.db.execute(queries[0])
        names = [one[0] for one in found.description]
        return [dict(zip(names, row, strict=True)) for row in found.fetchall()]

    def paired(self, table, sides, period=None):
        """A table to act on, side by side. A scenario without a row has none of its amounts, and no price or share."""
        names = [one for one in table.headings if one not in table.figures]
        found = [self.rows(table.title, side, period) for side in sides]
        keyed = [{tuple(row[name] for name in names): row for row in rows} for rows in found]
        assert list(map(len, keyed)) == list(map(len, found)), f"{table.title} lacks a column of names"
        paired = []
        for key in keyed[0] | keyed[1]:
            row, own = dict(zip(names, key, strict=True)), [side.get(key) for side in keyed]
            for column in (name for name, value in (own[0] or own[1]).items() if name not in names):
                if not isinstance((own[0] or own[1])[column], str):
                    values = [side[column] if side else None if _IS_RATE.search(column) else 0 for side in own]
                    row |= {f"{column}: {side}": value for side, value in zip(sides, values, strict=True)}
                    row[f"{column}: difference"] = _difference(*values)
            paired.append(row)
        return paired

    def beside(self, sides):
        """The main figures and the metrics, by their labels in lower case."""
        found, zeros = [], set()
        for side in sides:
            metrics, (main,) = self.rows("metrics", side), self.rows("main figures", side)
            zeros |= {row["label"].lower() for row in metrics if row["zero_if_absent"]}
            own = {row["label"]: row["value"] for row in metrics} | main
            found.append({label.lower(): value for label, value in own.items() if value is not None})
        rows = []
        for label in found[0] | found[1]:
            values = [own.get(label, 0 if label in zeros else None) for own in found]
            rows.append({"Figure": label, **dict(zip(sides, values, strict=True)), "Difference": _difference(*values)})
        return rows


def _ends(value):
    """The two ends of a range, one figure, or none."""
    ends = [float(one) for one in (value if isinstance(value, list) else [value]) if one is not None]
    return ends[:1] if ends and ends[0] == pytest.approx(ends[-1], rel=1e-6) else ends


def _difference(one, other):
    one, other = _ends(one), _ends(other)
    return other[0] - one[0] if len(one) == len(other) == 1 else None


def number(text):
    return float(text.replace(",", "").removesuffix("%") or 0)


def agrees(text, value):
    """To the last digit shown, which is never coarser than a whole unit."""
    ends, shown = _ends(value), text.split(" to ")
    if not re.fullmatch(r"([-+]?\d[\d,.]*%?( to )?)+", text):
        return not ends or (text in _IN_WORDS and abs(ends[0]) < 1e-4)
    if not ends:
        return False
    return all(
        abs(number(one) - end)
        <= 0.5 * 10 ** -len(one.removesuffix("%").partition(".")[2]) + min(1e-5 * abs(end), 0.01) + 1e-6
        for one, end in ((shown[0], ends[0]), (shown[-1], ends[-1]))
    )


def _fits(table, cells, expected):
    row = dict(zip(table.headings, cells, strict=True))
    words = " ".join(text for heading, text in row.items() if heading not in table.figures).lower().replace("_", " ")
    if row.get("Difference, EUR") == "baseline":
        row["Difference, %"] = "0"
    return all(word.lower().replace("_", " ") in words for word in expected.get("words", ())) and all(
        agrees(text, expected[heading])
        if heading in table.figures
        else heading not in expected or text.lower() == (expected[heading] or "").lower()
        for heading, text in row.items()
    )


def check_table(table, expected):
    """Every figure is the warehouse's, no row or column of the warehouse's is lost, and each total adds up on paper."""
    assert expected, f"{table.title} has rows that the warehouse lacks"
    assert set(table.figures) <= expected[0].keys(), f"{table.title} has figures that no query checks"
    lost = {
        heading
        for row in expected
        for heading, value in row.items()
        if heading not in (*table.headings, "words", "shown") and not isinstance(value, str) and any(_ends(value))
    }
    assert not lost, f"{table.title} lacks {lost}"
    assert len(table.rows) == expected[0].get("shown", len(expected)), (table, expected)
    left = list(expected)
    for cells in table.rows:
        fitting = [row for row in left if _fits(table, cells, row)]
        assert fitting, f"{table.title}: {dict(zip(table.headings, cells, strict=True))} is none of {left}"
        left.remove(max(fitting, key=lambda row: len(row.get("words", ()))))
    check_totals(table)
    for heading, total in zip(table.headings, table.foot[-1], strict=True) if table.foot else ():
        if heading in table.figures and total:
            assert agrees(total, sum(row[heading] or 0 for row in expected)), (table.title, heading)


def check_totals(table):
    for at, total in enumerate(table.foot[-1] if table.foot else ()):
        if table.headings[at] in table.figures and total:
            above = sum(number(row[at]) for row in (*table.rows, *table.foot[:-1]))
            assert above == pytest.approx(number(total), rel=1e-13, abs=1e-9), (table.title, table.headings[at])
