"""`compress` and `decompress`."""

import array
import ctypes
import gzip
import importlib.metadata
import mmap
import pickle
import random
import subprocess

import anscomp
import numpy as np
import pytest


@pytest.mark.parametrize("level", range(1, 10))
def test_every_level_restores_its_input(text, level):
    for data in (b"", b"a", text[:50000]):
        archive = anscomp.compress(data, level, verify=True)
        restored = anscomp.decompress(archive)
        assert (type(archive), type(restored), restored) == (bytes, bytes, data)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], {}),
        (["-1"], {"level": 1}),
        (["-e"], {"extreme": True}),
        (["--long"], {"long": True}),
        (["--long=1M"], {"long": 1 << 20}),
        (["--long=1K"], {"long": 1024}),
        (["--frame-size", "1000"], {"frame_size": 1000}),
        *[
            (["--model", name], {"model": name})
            for name in ("plain", "planes", "context", "lz", "sorted", "branches", "records")
        ],
    ],
)
def test_archives_are_those_of_the_command(text, flags, options):
    expected = subprocess.run(["anscomp", "-c", *flags], input=text, capture_output=True, check=True).stdout
    assert anscomp.compress(text, **options) == expected
    assert anscomp.compress(bytearray(text), **options) == expected


@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_threads_change_nothing_in_long_work(text, kind):
    data = text * 40
    archive = anscomp.compress(data, 1)
    assert anscomp.compress(kind(data), 1, threads=2) == archive
    assert anscomp.decompress(kind(archive), threads=0) == data


@pytest.mark.parametrize("frame_size", [None, 1, 7, 1000])
def test_noise_fits_with_any_frame_size(noise, frame_size):
    data = noise[:20000] if frame_size else noise
    assert anscomp.decompress(anscomp.compress(data, frame_size=frame_size)) == data


CUBE = np.arange(30 * 40 * 50, dtype=np.float32).reshape(30, 40, 50)
ARRAYS = {
    "floats": CUBE,
    "fortran": np.asfortranarray(CUBE),
    "transposed": CUBE.transpose(1, 0, 2),
    "strided": CUBE[::2, 3:, ::7],
    "rows": CUBE[:, 5:9],
    "reversed": CUBE[::-1, :, ::-1],
    "broadcast": np.broadcast_to(CUBE[0, 0], (3, 1, 50)),
    "empty": CUBE[:, :0],
    "scalar": np.array(1.5),
    "dates": np.arange("2001-01-01", "2003-01-01", dtype="datetime64[D]"),
    "strided dates": np.arange(1000).astype("timedelta64[ms]")[::3],
    "records": np.zeros(100, dtype=[("when", "datetime64[s]"), ("Odd", ">i2")]),
    "strings": np.array(["one", "three"]),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_gives_the_bytes_of_tobytes(name):
    # Chunks of this length end within elements.
    assert anscomp.decompress(anscomp.compress(ARRAYS[name], frame_size=4999)) == ARRAYS[name].tobytes()


def test_other_buffers_work_in_both_directions(text):
    with mmap.mmap(-1, len(text)) as mapped:
        mapped.write(text)
        views = [memoryview(text)[5:], memoryview(text)[::-3], pickle.PickleBuffer(text)]
        for data in (mapped, array.array("d", range(999)), (ctypes.c_int * 3)(1, 2, 3), *views):
            assert anscomp.decompress(anscomp.compress(data)) == memoryview(data).tobytes()
    archive = np.frombuffer(anscomp.compress(text), np.uint8)
    assert anscomp.decompress(archive) == text
    assert anscomp.decompress(archive.repeat(2)[::2]) == text


def test_a_buffer_is_released_after_success_and_failure():
    data = bytearray(b"no archive")
    anscomp.compress(data)
    with pytest.raises(anscomp.Error):
        anscomp.decompress(data)
    data.clear()


@pytest.mark.parametrize("function", [anscomp.compress, anscomp.decompress, anscomp.Reference])
@pytest.mark.parametrize("data", ["text", None, 5, [1], np.array([None])], ids=repr)
def test_what_has_no_bytes_is_a_type_error(function, data):
    with pytest.raises(TypeError):
        function(data)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        *[({"level": level}, ValueError, "from 1 to 9") for level in (0, 10, 259, 2**70)],
        ({"level": -1}, ValueError, "level must not be negative"),
        ({"level": "3"}, TypeError, "level must be an integer"),
        ({"threads": -(2**70)}, ValueError, "threads must not be negative"),
        ({"threads": 1.5}, TypeError, "threads must be an integer"),
        ({"long": 2**33}, ValueError, "at most 4 GiB"),
        *[({"long": window}, ValueError, "at least 1024") for window in (1, 27, 1023)],
        ({"frame_size": 0}, ValueError, "frame size"),
        ({"model": "zip"}, ValueError, "one of plain"),
        ({"reference": "text"}, TypeError, "bytes-like"),
        ({"long": True, "memory_limit": 1000}, anscomp.Error, "memory"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        anscomp.compress(b"data", **options)


@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_every_cut_and_flip_raises_error_or_changes_nothing(text, kind):
    data = text[:1500]
    archive = anscomp.compress(data, frame_size=100)
    rng = random.Random(3)
    for at in range(len(archive)):
        with pytest.raises(anscomp.Error):
            anscomp.decompress(kind(archive[:at]))
        flipped = bytearray(archive)
        flipped[at] ^= 1 << rng.randrange(8)
        try:
            assert anscomp.decompress(kind(flipped)) == data
        except anscomp.Error:
            pass


def test_an_error_names_its_cause_and_survives_pickling():
    with pytest.raises(anscomp.Error, match="gzip format") as caught:
        anscomp.decompress(gzip.compress(b"data"))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (anscomp.Error, str(caught.value))


def test_max_output_is_exact():
    archive = anscomp.compress(bytes(1000))
    assert anscomp.decompress(archive, max_output=1000) == bytes(1000)
    with pytest.raises(anscomp.Error, match="limit of 999 bytes"):
        anscomp.decompress(archive, max_output=999)
    with pytest.raises(ValueError, match="negative"):
        anscomp.decompress(archive, max_output=-1)


def test_archives_join_and_padding_needs_its_option():
    joined = anscomp.compress(b"one ") + anscomp.compress(b"") + anscomp.compress(b"two")
    assert anscomp.decompress(joined) == b"one two"
    with pytest.raises(anscomp.Error, match="allow_padding=True"):
        anscomp.decompress(joined + bytes(512))
    assert anscomp.decompress(joined + bytes(512), allow_padding=True) == b"one two"


def test_a_reference_is_needed_again(noise):
    old = noise[:100000]
    new = old[:500] + b"a change" + old[500:]
    prepared = anscomp.Reference(old)
    patch = anscomp.compress(new, reference=prepared)
    assert len(patch) < 1000
    assert anscomp.decompress(patch, reference=prepared) == anscomp.decompress(patch, reference=old) == new
    with pytest.raises(anscomp.Error, match="needs its reference"):
        anscomp.decompress(patch)
    with pytest.raises(anscomp.Error, match="wrong reference"):
        anscomp.decompress(patch, reference=new)


def test_the_package_is_typed_and_needs_no_other():
    distribution = importlib.metadata.distribution("anscomp")
    assert distribution.version == anscomp.__version__
    assert all("extra ==" in requirement for requirement in distribution.requires)
    assert {"py.typed", "_native.pyi", "LICENSE-MIT"} <= {file.name for file in distribution.files}
    assert "Tag: cp311-abi3-" in distribution.read_text("WHEEL")
