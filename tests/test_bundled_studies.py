import pytest

from models.catalog import load_model, model_names
from pipelines.delivery.scaffold import write_generated
from tests.support.projects import CHECKOUT


@pytest.mark.parametrize("name", [name for name in model_names() if load_model(name).generate])
def test_synthetic_studies_are_labelled_and_are_what_the_generator_makes(name, tmp_path):
    write_generated(tmp_path, name, "example")
    bundled = CHECKOUT / "data" / name
    assert "synthetic: true" in (bundled / "study.yaml").read_text(encoding="utf-8")
    made, kept = (
        {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.csv")} for folder in (tmp_path, bundled)
    )
    assert [file for file in made.keys() | kept.keys() if made.get(file) != kept.get(file)] == []
