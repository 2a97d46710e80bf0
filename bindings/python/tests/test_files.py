"""`open`."""

import csv
import gc
import gzip
import io
import json
import os
import pickle
import random
import tarfile
import types

import anscomp
import numpy as np
import pytest


class Pipe(io.BytesIO):
    def seekable(self):
        return False

    def seek(self, *_):
        raise io.UnsupportedOperation("seek")


class Counting(io.BytesIO):
    count = 0

    def read(self, size=-1):
        data = super().read(size)
        self.count += len(data)
        return data


class Flaky(io.BytesIO):
    """Raises `error` once, in the first read or write past byte 1000."""

    error = None

    def maybe_fail(self):
        if self.error and self.tell() > 1000:
            error, self.error = self.error, None
            raise error

    def read(self, size=-1):
        self.maybe_fail()
        return super().read(size)

    def write(self, data):
        self.maybe_fail()
        return super().write(data)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.ans"


@pytest.mark.parametrize("name", [str, os.fsencode, lambda path: path])
def test_paths_of_each_kind(path, text, name):
    with anscomp.open(name(path), "wb") as file:
        assert file.write(text) == len(text)
        assert (file.name, file.mode) == (os.fspath(name(path)), "wb")
        assert (file.readable(), file.writable()) == (False, True)
        descriptor = file.fileno()
    with pytest.raises(OSError):
        os.fstat(descriptor)
    assert path.read_bytes() == anscomp.compress(text)
    with anscomp.open(name(path)) as file:
        assert isinstance(file, io.BufferedIOBase)
        assert (file.read(), file.read(), file.mode) == (text, b"", "rb")


def test_the_archive_does_not_depend_on_how_writes_are_cut(text):
    data = text * 35
    archive = io.BytesIO()
    with anscomp.open(archive, "w", 1, threads=2) as file:
        for start, end in ((0, 5), (5, 5), (5, 9_000_000), (9_000_000, None)):
            file.write(bytearray(data[start:end]))
        assert file.tell() == len(data)
    assert archive.getvalue() == anscomp.compress(data, 1)
    assert anscomp.open(io.BytesIO(archive.getvalue()), threads=2).read() == data


def test_append_and_exclusive_creation(path):
    for mode, data in (("x", b"one "), ("a", b""), ("ab", b"two ")):
        with anscomp.open(path, mode) as file:
            file.write(data)
    with anscomp.open(path, "at") as file:
        file.write("three")
    with pytest.raises(FileExistsError):
        anscomp.open(path, "xt")
    with anscomp.open(path, "r") as file:
        assert file.read() == b"one two three"
        assert (file.seek(5), file.read(5)) == (5, b"wo th")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "latin-1"])
@pytest.mark.parametrize("newline", [None, "", "\n", "\r\n"])
def test_text_mode_agrees_with_gzip(tmp_path, encoding, newline):
    def results(module):
        path = tmp_path / module.__name__
        with module.open(path, "wt", 3, encoding, "replace", newline) as file:
            file.write("é\n€\r\nthree\rend")
        with module.open(path) as binary, module.open(path, "rt", encoding=encoding, newline=newline) as file:
            first = file.readline()
            position = file.tell()
            rest = list(file)
            file.seek(position)
            return binary.read(), first, rest, file.read()

    assert results(anscomp) == results(gzip)


def test_text_mode_writes_the_usual_archive(path, text):
    with anscomp.open(path, "wt") as file:
        file.write(text[:3000].decode())
    assert path.read_bytes() == anscomp.compress(text[:3000])


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        *[({"mode": mode}, ValueError) for mode in ("", "t", "wbt", "rw", "w+", "wtt", "U")],
        ({"mode": 1}, TypeError),
        *[({"mode": "w", name: "utf-8"}, ValueError) for name in ("encoding", "errors", "newline")],
        ({"mode": "w", "level": 0}, ValueError),
        ({"mode": "w", "unknown": 0}, TypeError),
        ({"mode": "wt", "encoding": "unknown"}, LookupError),
        ({"mode": "wt", "newline": "x"}, ValueError),
    ],
)
def test_bad_arguments_leave_the_file_as_it_was(path, arguments, error):
    path.write_bytes(b"precious")
    with pytest.raises(error):
        anscomp.open(path, **arguments)
    assert path.read_bytes() == b"precious"


@pytest.mark.parametrize("file", [None, 3, io.StringIO()], ids=["None", "number", "text"])
@pytest.mark.parametrize("mode", ["r", "w"])
def test_what_is_no_binary_file_is_a_type_error(file, mode):
    with pytest.raises(TypeError):
        anscomp.open(file, mode)


def archives_of(text):
    flushed = io.BytesIO()
    with anscomp.open(flushed, "w") as file:
        for start in range(0, len(text), 3000):
            file.write(text[start : start + 3000])
            file.flush()
    return {
        "one frame": anscomp.compress(text),
        "frames": anscomp.compress(text, frame_size=5000),
        "far": anscomp.compress(text, frame_size=50000, long=True),
        "joined": anscomp.compress(text[:99999], frame_size=5000) + anscomp.compress(text[99999:]),
        "flushed": flushed.getvalue(),
    }


@pytest.mark.parametrize("kind", ["one frame", "frames", "far", "joined", "flushed"])
def test_random_reads_and_seeks_agree_with_gzip(text, kind):
    rng = random.Random(4)
    inner = io.BytesIO(b"prefix" + archives_of(text)[kind])
    inner.seek(6)
    ours = anscomp.open(inner)
    theirs = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(text, 1)))

    def read_into(file, size):
        buffer = np.zeros(size // 4, np.float32)
        return file.readinto(buffer), buffer.tobytes()

    steps = [
        lambda file, size: file.read(size),
        lambda file, size: file.readline(size % 40 - 1),
        lambda file, size: file.peek(1)[:1],
        lambda file, size: file.read1(1),
        lambda file, size: next(file, None),
        lambda file, size: file.seek(size),
        lambda file, size: file.seek(size - 1000, io.SEEK_CUR),
        lambda file, size: file.seek(10 - size, io.SEEK_END),
        read_into,
    ]
    for _ in range(400):
        step = rng.choice(steps)
        size = rng.choice([0, rng.randrange(2000), rng.randrange(len(text) + 50000)])
        assert step(ours, size) == step(theirs, size)
        assert ours.tell() == theirs.tell()
    ours.rewind()
    assert ours.readlines() == text.splitlines(keepends=True)


def test_a_seek_reads_little_of_the_file(noise):
    data = noise * 16
    inner = Counting(anscomp.compress(data, 1, frame_size=1 << 16))
    with anscomp.open(inner) as file:
        for position in (len(data) - 100, 5_000_000):
            file.seek(position)
            assert file.read(50) == data[position : position + 50]
    # Hopping over all 256 headers would read 4 KiB at each.
    assert inner.count < 300_000


def test_a_pipe_seeks_only_forward(text):
    with anscomp.open(Pipe(anscomp.compress(text, frame_size=5000))) as file:
        assert not file.seekable()
        assert (file.seek(200_000), file.read(9), file.tell()) == (200_000, text[200_000:200_009], 200_009)
        with pytest.raises(io.UnsupportedOperation):
            file.seek(5)
        assert file.read(9) == text[200_009:200_018]
        assert file.seek(0, io.SEEK_END) == len(text)


def test_each_flush_comes_through_a_real_pipe():
    reading, writing = os.pipe()
    with open(reading, "rb") as source, anscomp.open(source, "rt") as reader:
        with open(writing, "wb") as sink, anscomp.open(sink, "wt") as writer:
            for number in range(20):
                print("line", number, file=writer, flush=True)
                assert reader.readline() == f"line {number}\n"
        assert reader.read() == ""


def test_a_file_that_would_block_can_be_read_later():
    archive = anscomp.compress(b"content")
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    with open(reading, "rb") as source, open(writing, "wb", buffering=0) as sink, anscomp.open(source) as file:
        sink.write(archive[:9])
        with pytest.raises(BlockingIOError):
            file.read(7)
        sink.write(archive[9:])
        assert file.read(7) == b"content"


def test_a_writer_seeks_only_forward():
    archive = io.BytesIO()
    with anscomp.open(archive, "w") as file:
        assert (file.seek(3), file.write(np.ones(2, np.uint16)), file.seek(1, io.SEEK_CUR)) == (3, 4, 8)
        for arguments in ((7,), (0, io.SEEK_END)):
            with pytest.raises(OSError):
                file.seek(*arguments)
    assert anscomp.decompress(archive.getvalue()) == b"\0\0\0\1\0\1\0\0"


@pytest.mark.parametrize("archive", [b"", anscomp.compress(b"")], ids=["no bytes", "no content"])
def test_an_empty_file_has_no_content(archive):
    with anscomp.open(io.BytesIO(archive)) as file:
        assert (file.read(), file.read(1), file.peek(), list(file)) == (b"", b"", b"", [])
        assert (file.seek(5), file.seek(0, io.SEEK_END), file.read()) == (0, 0, b"")


def test_objects_with_only_read_or_write_will_do(text):
    pieces = []
    with anscomp.open(types.SimpleNamespace(write=pieces.append), "w") as file:
        file.write(text)
        with pytest.raises(io.UnsupportedOperation):
            file.fileno()
    source = io.BytesIO(b"".join(pieces))
    assert anscomp.open(types.SimpleNamespace(read=lambda size: source.read(min(size, 7)))).read() == text


def test_a_raw_file_may_take_part_of_each_write(text):
    taken = io.BytesIO()

    class Narrow(io.RawIOBase):
        def write(self, data):
            return taken.write(data[:100])

    with anscomp.open(Narrow(), "w") as file:
        file.write(text)
    assert taken.getvalue() == anscomp.compress(text)


@pytest.mark.parametrize(("result", "error"), [("text", TypeError), (bytes(10**6), OSError)], ids=["text", "too much"])
def test_a_read_that_breaks_the_rules_is_an_error(result, error):
    with pytest.raises(error, match=r"read\(\) gave"):
        anscomp.open(types.SimpleNamespace(read=lambda _: result)).read()


@pytest.mark.parametrize("mode", ["r", "w"])
def test_closing_rules(mode):
    inner = io.BytesIO()
    file = anscomp.open(inner, mode)
    with pytest.raises(io.UnsupportedOperation):
        file.write(b"") if mode == "r" else file.read()
    file.close()
    file.close()
    assert file.closed and not inner.closed
    calls = [file.read, file.peek, file.tell, file.flush, file.fileno, file.__enter__, file.__next__]
    for call in [*calls, lambda: file.write(b""), lambda: file.seek(0)]:
        with pytest.raises(ValueError, match="closed"):
            call()


def test_a_writer_that_is_collected_finishes_its_archive(path):
    cycle = [anscomp.open(path, "w")]
    cycle.append(cycle)
    cycle[0].write(b"content")
    del cycle
    gc.collect()
    assert anscomp.decompress(path.read_bytes()) == b"content"


@pytest.mark.parametrize("start", [0, 100_000])
@pytest.mark.parametrize("error", [TimeoutError("slow"), ZeroDivisionError(), KeyboardInterrupt()], ids=repr)
def test_an_exception_in_reading_passes_through_and_reading_goes_on(text, start, error):
    inner = Flaky(anscomp.compress(text, frame_size=5000))
    file = anscomp.open(inner)
    file.seek(start)
    inner.error = error
    pieces = []
    with pytest.raises(type(error)) as caught:
        while piece := file.read1():
            pieces.append(piece)
    assert caught.value is error
    assert b"".join(pieces) + file.read() == text[start:]


def test_after_a_failed_write_the_archive_cannot_pass_for_whole(text):
    inner = Flaky()
    inner.error = OSError("disk full")
    with anscomp.open(inner, "w") as file:
        file.write(text)
        file.flush()
        file.write(text)
        with pytest.raises(OSError, match="disk full"):
            file.flush()
        with pytest.raises(OSError, match="earlier error"):
            file.write(b"more")
    with pytest.raises(anscomp.Error, match="truncated"):
        anscomp.decompress(inner.getvalue())


def test_an_error_in_closing_is_raised(text):
    inner = Flaky(bytes(2000))
    inner.seek(2000)
    inner.error = OSError("disk full")
    with pytest.raises(OSError, match="disk full"), anscomp.open(inner, "w") as file:
        file.write(text)
    assert file.closed


def test_damage_is_raised_every_time_and_the_rest_can_be_read(text):
    archive = bytearray(anscomp.compress(text, frame_size=70000))
    archive[len(archive) * 2 // 5] ^= 1
    with anscomp.open(io.BytesIO(archive)) as file:
        assert file.read(70000) == text[:70000]
        for _ in range(2):
            with pytest.raises(anscomp.Error, match="corrupt"):
                file.read()
        file.seek(-100, io.SEEK_END)
        assert file.read() == text[-100:]


def test_a_truncated_archive_seeks_in_what_is_left(text):
    with anscomp.open(io.BytesIO(anscomp.compress(text, frame_size=5000)[:-3000])) as file:
        file.seek(200_000)
        assert file.read(10) == text[200_000:200_010]
        with pytest.raises(anscomp.Error, match="truncated"):
            file.read()


@pytest.mark.parametrize("start", [0, 150_000])
def test_options_for_reading_hold_after_a_seek_too(text, noise, start):
    archive = anscomp.compress(text, frame_size=5000, reference=noise[:999]) + bytes(100)

    def read(**options):
        with anscomp.open(io.BytesIO(archive), reference=noise[:999], **options) as file:
            file.seek(start)
            return file.read()

    assert read(allow_padding=True, max_output=len(text)) == text[start:]
    with pytest.raises(anscomp.Error, match="limit"):
        read(allow_padding=True, max_output=len(text) - 1)
    with pytest.raises(anscomp.Error, match="only zeros"):
        read()


@pytest.mark.parametrize("protocol", [0, 4, 5])
def test_pickle(path, protocol):
    matrix = np.asfortranarray(np.arange(40000.0).reshape(100, 400))
    with anscomp.open(path, "w") as file:
        pickle.dump(matrix, file, protocol)
        pickle.dump({"key": 1}, file, protocol)
    with anscomp.open(path) as file:
        assert np.array_equal(pickle.load(file), matrix)
        assert pickle.load(file) == {"key": 1}
        with pytest.raises(EOFError):
            pickle.load(file)


def test_numpy(path):
    matrix = np.arange(90000.0).reshape(300, 300).T
    with anscomp.open(path, "w") as file:
        np.save(file, matrix)
        np.save(file, matrix[0])
    with anscomp.open(path) as file:
        assert np.array_equal(np.load(file), matrix)
        assert np.array_equal(np.load(file), matrix[0])


@pytest.mark.parametrize("mode", ["w", "w|"])
def test_tarfile(path, text, noise, mode):
    members = {"text": text, "noise": noise, "empty": b""}
    with anscomp.open(path, "w", frame_size=1 << 16) as file, tarfile.open(fileobj=file, mode=mode) as tar:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            tar.addfile(info, io.BytesIO(data))
    with anscomp.open(path) as file, tarfile.open(fileobj=file) as tar:
        assert {name: tar.extractfile(name).read() for name in reversed(members)} == members
    with anscomp.open(Pipe(path.read_bytes())) as file, tarfile.open(fileobj=file, mode="r|") as tar:
        assert {info.name: tar.extractfile(info).read() for info in tar} == members


def test_csv_and_json(path):
    rows = [["name", "note"], ["é", 'two\r\n"lines"']]
    with anscomp.open(path, "wt", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    with anscomp.open(path, "rt", encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == rows
    with anscomp.open(path, "wt") as file:
        json.dump(rows, file)
    with anscomp.open(path) as file:
        assert json.load(file) == rows
