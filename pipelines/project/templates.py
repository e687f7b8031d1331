"""The settings files that a new project starts with."""

from pathlib import Path

TEMPLATES = Path(__file__).with_name("new_project")


def write_templates(root: Path) -> None:
    files = {path.name: path.read_text(encoding="utf-8") for path in sorted(TEMPLATES.glob("*.*"))}
    for name, text in (files | {".gitignore": "__pycache__/\noutput/\n"}).items():
        if not (root / name).exists():
            (draft := root / f".{name}.draft").write_text(text, encoding="utf-8")
            draft.replace(root / name)
