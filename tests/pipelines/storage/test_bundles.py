import hashlib
import io
import pickle
import zipfile
from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from models.facility_design.model import MODEL
from pipelines.solving import codec
from pipelines.storage.bundle import Bundle, facts_in, unpack
from tests.support.cases import inputs
from tests.support.sawmill import TABLES

KINDS = pl.DataFrame(
    {
        "text": ["Väröbruk, a name too long to be held inline", None],
        "number": [-np.inf, None],
        "whole": [2**60, None],
        "flag": [True, None],
        "time": [datetime(2027, 1, 1), None],
        "nothing": [None, None],
    }
)
FRAMES = {"empty": KINDS.clear(), "small": KINDS, "plan/large": pl.concat([KINDS] * 300, rechunk=False)[1:]}
ARRAYS = {"none": np.zeros(0), "mask": np.arange(999) % 3 == 0, "indices": np.arange(5, dtype=np.int32)}


def with_ipc_files():
    """Stores hold bundles whose members are Arrow files, as well as those of streams."""
    buffer = io.BytesIO()
    members = {f"frames/{name}": frame for name, frame in FRAMES.items()}
    members |= {f"arrays/{name}": pl.DataFrame({"values": array}) for name, array in ARRAYS.items()}
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = b"0" * 64
        archive.writestr("facts.json", '{"a": 1}')
        for name, frame in members.items():
            archive.writestr(
                name, frame.write_ipc(None, compression="zstd" if len(frame) > 200 else "uncompressed").getvalue()
            )
    body = buffer.getvalue()[:-64]
    return body + hashlib.sha256(body).hexdigest().encode()


@pytest.mark.parametrize("write", [Bundle({"a": 1}, FRAMES, ARRAYS).pack, with_ipc_files])
def test_a_bundle_gives_back_what_it_was_given_here_and_in_a_worker(write):
    here = unpack(write())
    for bundle in (here, pickle.loads(pickle.dumps(here))):
        assert bundle.facts == {"a": 1} and list(bundle.frames) == list(FRAMES)
        assert list(bundle.frames.under("plan")) == ["large"]
        for name, frame in FRAMES.items():
            assert_frame_equal(bundle.frames[name], frame)
        for name, array in ARRAYS.items():
            np.testing.assert_array_equal(bundle.arrays[name], array, strict=True)
            assert bundle.arrays[name].flags.writeable


def test_a_few_rows_do_not_carry_the_text_of_the_frame_that_they_came_from():
    lanes = pl.DataFrame({"origin": [f"Forest district {at}" for at in range(100_000)]})
    assert len(Bundle({}, {"first": lanes.head(3), "picked": lanes[[7, 50_000, 99_999]]}).pack()) < 5000


def test_facts_are_read_without_the_rest_unless_they_are_damaged(tmp_path):
    path, packed = tmp_path / "bundle.zip", Bundle({"rows": 123}, FRAMES).pack()
    assert facts_in(path) is None
    for content, facts in ((packed, {"rows": 123}), (packed.replace(b"123", b"124"), None), (packed[:45], None)):
        path.write_bytes(content)
        assert facts_in(path) == facts
    for content in (b"", bytes(100)):
        path.write_bytes(content)
        assert facts_in(path) is None


def test_each_instance_is_stored_with_its_own_labels_where_the_last_had_as_many(monkeypatch):
    monkeypatch.setattr(codec, "_MANY_LABELS", 1)
    for site in ("mill", "mill", "works"):
        tables = {name: text.replace("mill", site) for name, text in TABLES.items()}
        instance = MODEL.build(inputs(MODEL, tables))
        hauls = replace(instance, rows={}, columns={"haul": instance.columns["haul"]})
        labels = codec.unpack_instance(codec.pack_instance(hauls)).columns["haul"].labels
        assert sorted(labels["origin"]) == ["forest", site]
