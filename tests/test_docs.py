from docs.generate import pages
from pipelines.scaffold import start_project


def test_generated_pages_are_current(project):
    start_project(project.root)
    stale = [page.name for page, text in pages(project).items() if page.read_text(encoding="utf-8") != text]
    assert stale == [], "run `make docs`"
