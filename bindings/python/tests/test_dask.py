"""`anscomp.dask`."""

import io
import random

import anscomp
import dask
import pandas as pd
import pytest
from anscomp.dask import read_csv, read_text
from distributed import Client, LocalCluster
from fsspec import register_implementation
from fsspec.implementations.local import LocalFileSystem

# An archive is divided at most once in this many bytes of content.
STRIDE = 1 << 16


class Recording(LocalFileSystem):
    """Records the ranges that are read, in the list that `storage_options` names."""

    protocol = "recording"
    logs: dict = {}  # noqa: RUF012

    def __init__(self, log):
        super().__init__()
        self.log = log

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(str(path).removeprefix("recording://"))

    def cat_file(self, path, start=None, end=None):
        self.logs.setdefault(self.log, []).append(range(start, end))
        return super().cat_file(path, start, end)


register_implementation("recording", Recording)


@pytest.fixture(autouse=True)
def plain_dask():
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        yield


@pytest.fixture
def store(tmp_path):
    def write(content, name="file.ans", **options):
        path = tmp_path / name
        path.write_bytes(anscomp.compress(content, 1, **{"frame_size": STRIDE, **options}))
        return path

    return write


def pieces(content, size):
    """Joined archives, which can be divided at every one, however short."""
    return b"".join(anscomp.compress(content[at : at + size], 1) for at in range(0, len(content), size))


def rows(count, line="{n},name {n},{n}.5\n"):
    return "".join(line.format(n=n) for n in range(count)).encode()


def assert_same_table(frame, content, **options):
    expected = pd.read_csv(io.BytesIO(content), **options)
    pd.testing.assert_frame_equal(frame.compute().reset_index(drop=True), expected)
    assert list(map(str, frame.dtypes)) == list(map(str, expected.dtypes))


@pytest.mark.parametrize("delimiter", [None, "\n", "\r\n", "<é>"])
def test_every_line_is_in_one_partition_wherever_frames_end(tmp_path, delimiter):
    rng = random.Random(5)
    path = tmp_path / "file.ans"
    for _ in range(60):
        letters = ["a", "é", "long line", "\n", "\r\n", "\r", "<é>", "<"]
        text = "".join(rng.choices(letters, k=rng.randrange(25)))
        path.write_bytes(pieces(text.encode(), rng.randrange(1, 8)))
        lines = read_text(path, rng.randrange(1, 12), linedelimiter=delimiter).compute()
        if delimiter is None:
            assert lines == list(io.StringIO(text, newline=None))
        else:
            assert lines == [line for line in text.replace(delimiter, delimiter + "\0").split("\0") if line]


@pytest.mark.parametrize("blocksize", [1, 100_000, "200kB", "default", None])
@pytest.mark.parametrize("kind", ["indexed", "no index", "far", "flushed"])
def test_lines_of_any_length_in_archives_of_each_kind(tmp_path, store, text, kind, blocksize):
    content = text + b"x" * 300_000 + b"\n\n" + text + b"no last newline"
    path = store(content, long=kind == "far", frame_size=STRIDE * (6 if kind == "no index" else 1))
    if kind == "flushed":
        with anscomp.open(path, "w") as file:
            for at in range(0, len(content), 9000):
                file.write(content[at : at + 9000])
                file.flush()
    bag = read_text(path, blocksize)
    assert (bag.npartitions == 1) == (blocksize in ("default", None))
    assert bag.compute() == content.decode().splitlines(keepends=True)


def test_a_partition_reads_only_its_own_frames_and_the_next(store, noise):
    content = noise.hex("\n", 40).encode()
    path = store(content)
    frame_bytes = path.stat().st_size * STRIDE / len(content)
    bag = read_text(f"recording://{path}", 8 * STRIDE, storage_options={"log": "own"})
    log = Recording.logs["own"]
    assert bag.npartitions == 5
    assert sum(map(len, log)) < frame_bytes / 2
    for partition in bag.to_delayed():
        log.clear()
        partition.compute()
        assert sum(map(len, log)) < 9.5 * frame_bytes


def test_damage_fails_only_its_own_partition(store, text):
    path = store(text * 3)
    archive = bytearray(path.read_bytes())
    archive[len(archive) // 2] ^= 1
    path.write_bytes(archive)
    first, damaged, last = read_text(path, 5 * STRIDE).to_delayed()
    assert first.compute() and last.compute()
    with pytest.raises(anscomp.Error, match="corrupt"):
        damaged.compute()


def test_globs_lists_paths_and_empty_files(tmp_path, store):
    paths = [store(b"one\ntwo", "a.ans"), store(b"", "b.ans"), store(b"three\n", "d.ans")]
    (tmp_path / "c.ans").touch()
    assert read_text(tmp_path / "*.ans").compute() == ["one\n", "two", "three\n"]
    assert read_text(paths[::-1], include_path=True).compute()[:2] == [
        ("three\n", str(paths[2])),
        ("one\n", str(paths[0])),
    ]


def test_encodings_and_references(store, text):
    assert read_text(store("é\nb".encode("utf-16")), None, encoding="utf-16").compute() == ["é\n", "b"]
    assert read_text(store(b"\xe9\n"), encoding="latin-1").compute() == ["é\n"]
    assert read_text(store(b"\xe9\n"), errors="replace").compute() == ["\ufffd\n"]
    bag = read_text(store(text, reference=text[:999]), 1, reference=text[:999])
    assert "".join(bag.compute()).encode() == text


def test_a_changed_file_gets_new_keys(store):
    assert read_text(store(b"a\n")).name != read_text(store(b"a\nb\n")).name
    assert read_csv(store(b"a\n1\n"))._name != read_csv(store(b"a\n1\n2\n"))._name


@pytest.mark.parametrize(
    ("read", "options"),
    [
        (read_text, {"blocksize": 0}),
        (read_text, {"encoding": "utf-16"}),
        (read_text, {"linedelimiter": "\n\n"}),
        (read_text, {"linedelimiter": ""}),
        (read_csv, {"nrows": 5}),
        (read_csv, {"index_col": 0}),
        (read_csv, {"sample": 0}),
        (read_csv, {"skiprows": bool}),
        (read_csv, {"include_path_column": "a"}),
    ],
)
def test_bad_arguments_are_refused(store, read, options):
    with pytest.raises(ValueError):
        read(store(b"a\n1\n"), **options)


@pytest.mark.parametrize("read", [read_text, read_csv])
def test_bad_files_are_refused(tmp_path, read):
    for name in ("missing.ans", "*.ans"):
        with pytest.raises(FileNotFoundError):
            read(tmp_path / name)
    (tmp_path / "plain").write_text("a,b\n1,2\n")
    with pytest.raises(anscomp.Error, match="not an anscomp archive"):
        read(tmp_path / "plain")


HEADER = b"id,name,value\n"
BODY = rows(30)
TABLES = {
    "plain": (HEADER + BODY, {}),
    "CRLF and no last newline": ((HEADER + BODY).replace(b"\n", b"\r\n")[:-2], {}),
    "byte order mark": (b"\xef\xbb\xbf" + HEADER + BODY, {"encoding": "utf-8-sig"}),
    "no header": (BODY, {"header": None}),
    "names": (BODY, {"names": ["a", "b", "c"]}),
    "names over a header": (HEADER + BODY, {"names": ["a", "b", "c"], "header": 0}),
    "later header": (b"x,y,z\n" * 3 + HEADER + BODY, {"header": 3}),
    "two headers": (HEADER + b"a,b,c\n" + BODY, {"header": [0, 1]}),
    "header with a line break": (b'id,"two\nlines",value\n' + BODY, {}),
    "repeated names": (b"a,a,b\n" + BODY, {}),
    "rows like the header": (b"a,b\n" + b"a,b\n" * 40, {}),
    "comments and blank lines": (b"# one\n\n# two\n" + HEADER + BODY + b"# three\n\n" * 9 + BODY, {"comment": "#"}),
    "skiprows": (b"junk\n" * 20 + HEADER + BODY, {"skiprows": 20}),
    "skiprows and no header": (b"junk\n" * 2 + BODY, {"skiprows": 2, "header": None}),
    "list of skiprows": (b"junk\n" + HEADER + BODY, {"skiprows": [0, 2, 4, 15]}),
    "skipfooter": (HEADER + BODY + b"the end of it\n" * 4, {"skipfooter": 4, "engine": "python"}),
    "usecols": (HEADER + BODY, {"usecols": ["value", "id"]}),
    "separators": ((HEADER + BODY).replace(b",", b"\t").replace(b"\n", b"~"), {"sep": "\t", "lineterminator": "~"}),
    "text that later looks like numbers": (b"code\nA1\n" + b"007\n" * 40, {}),
    "floats that later look like integers": (b"a\n0.5\n" + b"1\n" * 60, {}),
    "later missing": (b"a,b,c\n1,x,2001-02-03\n" + b"1,,\n" * 40, {"parse_dates": ["c"]}),
    "types": (HEADER + BODY, {"dtype": {"id": "Int16"}, "converters": {"name": str.upper}}),
    "one type": (HEADER + BODY, {"dtype": str}),
    "long row": (HEADER + BODY + b"1," + b"x" * 500 + b",2.5\n" + BODY, {}),
}


@pytest.mark.parametrize("blocksize", [1, 100])
@pytest.mark.parametrize("name", TABLES)
def test_the_table_is_that_of_pandas(tmp_path, name, blocksize):
    content, options = TABLES[name]
    path = tmp_path / "file.ans"
    path.write_bytes(pieces(content, 23))
    frame = read_csv(path, blocksize, sample=20, **options)
    assert frame.npartitions > 1
    assert_same_table(frame, content, **options)


@pytest.mark.parametrize("options", [{}, {"skipinitialspace": True}])
def test_columns_can_be_chosen_later(store, options):
    content = HEADER + rows(9000)
    frame = read_csv(store(content), 1, include_path_column=True, **options)
    expected = pd.read_csv(io.BytesIO(content))
    assert frame["value"].sum().compute() == expected["value"].sum()
    assert len(frame) == len(frame["path"].compute()) == 9000
    pd.testing.assert_frame_equal(frame[["name", "id"]].compute().reset_index(drop=True), expected[["name", "id"]])


def test_each_file_has_its_own_header(tmp_path, store):
    store(b"", "a.ans")
    store(HEADER, "b.ans")
    first = store(HEADER + rows(9000), "c.ans")
    second = store(b"\n\nvalue,id,name\n" + rows(9000, "{n}.5,{n},name {n}\n"), "d.ans")
    assert_same_table(read_csv(tmp_path / "*.ans", 1), HEADER + rows(9000) * 2)
    counts = read_csv([first, second], 1, include_path_column="file")["file"].compute().value_counts()
    assert counts.to_dict() == {str(first): 9000, str(second): 9000}
    with pytest.raises(ValueError, match="has the columns"):
        read_csv([first, store(b"other\n1\n", "e.ans")]).compute()
    with pytest.raises(pd.errors.EmptyDataError):
        read_csv(tmp_path / "a.ans")


def test_a_type_that_changes_is_an_error_that_names_its_cure(store):
    content = b"a,b\n" + b"1,1\n" * 40000 + b",1\n"
    path = store(content)
    with pytest.raises(ValueError, match="'a' is int64.*assume_missing"):
        read_csv(path, 1, sample=100).compute()
    assert_same_table(read_csv(path, 1, sample=100, assume_missing=True, dtype={"b": int}), content)


def test_categories_may_differ_between_partitions(store):
    path = store(b"kind\n" + b"a\n" * 50000 + b"b\n" * 50000)
    kinds = read_csv(path, 1, sample=100, dtype="category")["kind"]
    assert not kinds.cat.known
    assert kinds.compute().value_counts().to_dict() == {"a": 50000, "b": 50000}


@pytest.mark.parametrize("sample", range(20, 32))
def test_line_breaks_inside_quotes_work_in_one_partition(store, sample):
    content = b"a,b\n" + b'1,"x\ny\nz"\n' * 20
    assert_same_table(read_csv(store(content), None, sample=sample), content)


def test_on_a_cluster_of_two_processes(store):
    content = HEADER + rows(40000)
    path = store(content)
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        dask.config.set(scheduler=None),
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster,
        Client(cluster) as client,
    ):
        frame = client.persist(read_csv(path, STRIDE))
        assert_same_table(frame, content)
        assert len({worker for workers in client.who_has(frame).values() for worker in workers}) == 2
        assert read_text(path, STRIDE).compute() == content.decode().splitlines(keepends=True)
