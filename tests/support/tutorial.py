"""Follows docs/tutorial.md word for word: python tutorial.py PAGE WOODPLAN, in an empty folder."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl

_STEP = re.compile(
    r"```console\n(?P<commands>.*?)```|[Ss]heet `(?P<sheet>\w+)`[^|`]*?\n\n(?P<table>(?:\|[^\n]*\n)+)", re.DOTALL
)


def _type_in(folder, name, table):
    (path,) = folder.glob("data/*/*.xlsx")
    headings, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    book = openpyxl.load_workbook(path)
    columns = {cell.value: cell.column for cell in book[name][3]}
    for line, row in enumerate(rows, 4):
        for heading, cell in zip(headings, row, strict=True):
            book[name].cell(line, columns[heading], float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None)
    book.save(path)


def _pattern(line):
    """An ellipsis stands for anything, and so do a solve's seconds and the widths of columns."""
    text = re.escape(" ".join(re.sub(r"[\d.]+ s$", "… s", line).split()))
    return re.compile(re.sub("─+", "─+", text).replace("…", ".*"))


def follow(page, program, folder):
    """Returns how many commands were run."""
    count = 0
    for step in _STEP.finditer(page.read_text(encoding="utf-8")):
        if step["sheet"]:
            _type_in(folder, step["sheet"], step["table"])
        for typed, *shown in (one.splitlines() for one in (step["commands"] or "").split("$ ")[1:]):
            command, *arguments = shlex.split(typed)
            if command == "cd":
                folder /= arguments[0]
                continue
            done = subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True, check=False)
            printed = [" ".join(line.split()) for line in (done.stdout + done.stderr).splitlines()]
            missing = [line for line in shown if line and not any(map(_pattern(line).fullmatch, printed))]
            failing = any("to mend" in line for line in shown)
            assert (command, done.returncode, missing) == ("woodplan", 2 * failing, []), (typed, missing, printed)
            count += 1
    return count


if __name__ == "__main__":
    print(f"The tutorial's {follow(Path(sys.argv[1]), sys.argv[2], Path.cwd())} commands went as it says.")
