"""fsspec, pandas, numcodecs and Zarr."""

import json
import pickle

import anscomp
import fsspec
import numcodecs
import numpy as np
import pandas as pd
import pytest
import zarr

GRID = np.arange(120 * 100, dtype=np.float32).reshape(120, 100)


@pytest.mark.parametrize("order", ["anscomp, fsspec", "fsspec, anscomp"])
def test_fsspec_knows_the_extension_whichever_is_imported_first(run_python, order):
    program = f"import {order}; print(fsspec.utils.infer_compression('a.ans'), fsspec.compression.compr['anscomp'])"
    assert run_python(program) == f"anscomp {anscomp.AnscompFile}"


def test_fsspec_writes_appends_and_seeks(text):
    url = "memory://integrations/text.ans"
    with fsspec.open(url, "wb", compression="infer") as file:
        file.write(text)
    with fsspec.open(url, "at", compression="anscomp") as file:
        file.write("the end")
    assert anscomp.decompress(fsspec.filesystem("memory").cat(url)) == text + b"the end"
    with fsspec.open(url, "rb", compression="infer") as file:
        file.seek(len(text) + 4)
        assert file.read() == b"end"


@pytest.mark.parametrize("way", ["url", "fsspec", "open"])
def test_pandas_writes_and_reads(tmp_path, way):
    table = pd.DataFrame({"number": range(5000), "name": [f"é{n % 7}" for n in range(5000)]})
    path = tmp_path / "table.csv.ans"
    if way == "url":
        table.to_csv(f"local://{path}", index=False, storage_options={"compression": "anscomp"})
        restored = pd.read_csv(f"local://{path}", storage_options={"compression": "anscomp"})
    else:
        opener = anscomp.open if way == "open" else lambda *arguments: fsspec.open(*arguments, compression="infer")
        with opener(path, "wb") as file:
            table.to_csv(file, index=False)
        with opener(path, "rb") as file:
            restored = pd.read_csv(file)
    assert anscomp.decompress(path.read_bytes()) == table.to_csv(index=False).encode()
    pd.testing.assert_frame_equal(restored, table)


@pytest.mark.parametrize(
    "array", [GRID, np.asfortranarray(GRID), GRID.astype("datetime64[s]")], ids=["C", "F", "dates"]
)
def test_numcodecs_restores_arrays(array):
    codec = numcodecs.get_codec({"id": "anscomp", "level": 2})
    archive = codec.encode(array)
    assert archive == anscomp.compress(array.tobytes("A"), 2)
    assert codec.decode(archive) == array.tobytes("A")
    out = np.empty_like(array)
    codec.decode(bytearray(archive), out=out)
    assert np.array_equal(out, array)


def test_numcodecs_keeps_its_configuration_and_refuses_bad_input():
    codec = anscomp.numcodecs.Anscomp(level=5, extreme=True)
    assert codec.get_config() == {"id": "anscomp", "level": 5, "extreme": True}
    assert numcodecs.get_codec(codec.get_config()) == pickle.loads(pickle.dumps(codec)) == codec
    with pytest.raises(anscomp.Error, match="limit"):
        codec.decode(codec.encode(b"four"), out=bytearray(3))
    with pytest.raises(ValueError, match="4 bytes"):
        codec.decode(codec.encode(b"four"), out=bytearray(5))
    with pytest.raises(TypeError):
        codec.encode(np.array([None]))


@pytest.mark.parametrize("module", ["numcodecs", "zarr"])
def test_a_codec_refuses_a_bad_level_at_once(module):
    with pytest.raises(ValueError, match="from 1 to 9"):
        getattr(anscomp, module).Anscomp(level=0)


def test_zarr_finds_the_codecs_without_an_import(tmp_path, run_python):
    stores = {
        "plain": {"compressors": anscomp.zarr.Anscomp(level=2)},
        "sharded": {"compressors": anscomp.zarr.Anscomp(), "shards": (100, 100)},
        "old": {"compressors": anscomp.numcodecs.Anscomp(), "zarr_format": 2, "order": "F"},
    }
    for name, options in stores.items():
        array = zarr.create_array(tmp_path / name, shape=GRID.shape, dtype=GRID.dtype, chunks=(50, 50), **options)
        array[:] = GRID
    codecs = json.loads((tmp_path / "plain/zarr.json").read_text())["codecs"]
    assert codecs[-1] == {"name": "anscomp", "configuration": {"level": 2, "extreme": False}}
    assert (tmp_path / "plain/c/0/1").read_bytes() == anscomp.compress(GRID[:50, 50:], 2)
    np.save(tmp_path / "grid", GRID)
    program = f"""
import numpy, zarr
print(all(numpy.array_equal(zarr.open_array(name)[:], numpy.load("grid.npy")) for name in {list(stores)}))
"""
    assert run_python(program) == "True"


def test_zarr_reports_a_damaged_chunk(tmp_path):
    array = zarr.create_array(tmp_path, data=GRID, chunks=GRID.shape, compressors={"name": "anscomp"})
    chunk = tmp_path / "c/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-1])
    with pytest.raises(anscomp.Error, match="truncated"):
        array[:]
