"""What the package does to its process: threads, signals, memory, fork and imports."""

import io
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import anscomp
import pytest


@pytest.fixture
def only_voluntary_switches():
    """Another thread then runs only while this one has released the GIL."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("name", ["compress", "decompress", "write", "read"])
def test_the_gil_is_released(text, only_voluntary_switches, name):
    data = text * 15
    archive = anscomp.compress(data, 1)
    calls = {
        "compress": lambda: anscomp.compress(data, 1),
        "decompress": lambda: anscomp.decompress(archive),
        "write": lambda: anscomp.open(io.BytesIO(), "w", 1).write(data),
        "read": lambda: anscomp.open(io.BytesIO(archive)).read(),
    }
    may_run = threading.Event()
    has_run = []
    other = threading.Thread(target=lambda: has_run.append(may_run.wait()))
    other.start()
    may_run.set()
    for _ in range(1000):
        if not has_run:
            calls[name]()
    assert has_run
    other.join()


def test_a_buffer_that_changes_meanwhile_still_gives_a_sound_archive(text):
    data = bytearray(text * 4)
    versions = (bytes(data), bytes(data).upper()[::-1])
    is_done = threading.Event()

    def scribble():
        with memoryview(data) as view:
            while not is_done.is_set():
                for version in versions:
                    view[:] = version

    with ThreadPoolExecutor(1) as pool:
        scribbler = pool.submit(scribble)
        try:
            for level in (1, 2, 3, 4):
                archive = anscomp.compress(memoryview(data).toreadonly(), level, verify=True)
                assert len(anscomp.decompress(archive)) == len(data)
        finally:
            is_done.set()
        scribbler.result()


def test_threads_may_share_a_file():
    def records(letter):
        return [letter * 3000 + b"%d\n" % n for n in range(1000)]

    letters = (b"a", b"b", b"c")
    expected = sorted(line for letter in letters for line in records(letter))
    archive = io.BytesIO()
    with ThreadPoolExecutor(3) as pool:
        with anscomp.open(archive, "w", 1) as file:
            list(pool.map(lambda letter: file.writelines(records(letter)), letters))
        archive.seek(0)
        with anscomp.open(archive) as file:
            shares = list(pool.map(lambda _: list(file), letters))
    assert sorted(line for share in shares for line in share) == expected


# Each call would take many minutes, and so meet `run_python`'s timeout if it did not stop.
ENDLESS = """
import io, signal, anscomp, numpy
class Pipe(io.BytesIO):
    def seekable(self):
        return False
bomb = Pipe(anscomp.compress(bytes(1 << 22)) * 10**6)
signal.signal(signal.SIGALRM, signal.default_int_handler)
letters = numpy.random.default_rng(1).integers(97, 101, 40 << 20, dtype=numpy.uint8)
endless = numpy.broadcast_to(letters, (50, len(letters)))
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    {call}
except KeyboardInterrupt:
    print("interrupted", anscomp.decompress(anscomp.compress(b"works")))
"""


@pytest.mark.parametrize(
    "call",
    [
        "anscomp.compress(endless, 9)",
        "anscomp.compress(endless, 9, threads=2)",
        "anscomp.open(io.BytesIO(), 'w').write(numpy.broadcast_to(letters, (10**4, len(letters))))",
        "anscomp.open(bomb).seek(0, 2)",
    ],
)
def test_ctrl_c_ends_long_work(run_python, call):
    assert run_python(ENDLESS.format(call=call)) == "interrupted b'works'"


def test_ctrl_c_in_a_write_leaves_an_archive_of_what_was_taken(run_python):
    program = """
import io, signal, time, anscomp, numpy
signal.signal(signal.SIGALRM, signal.default_int_handler)
archive = io.BytesIO()
letters = numpy.random.default_rng(1).integers(97, 101, 1 << 20, dtype=numpy.uint8)
try:
    # The chunk is longer than the content, so the signal cannot come within a write to the file.
    with anscomp.open(archive, "w", 1, frame_size=32 << 20) as file:
        signal.setitimer(signal.ITIMER_REAL, 0.0005)
        file.write(numpy.broadcast_to(letters, (31, len(letters))))
        time.sleep(100)
except KeyboardInterrupt:
    content = anscomp.decompress(archive.getvalue())
    print(content == letters.tobytes() * (len(content) >> 20))
"""
    assert run_python(program) == "True"


MEASURED = """
import anscomp
def peak_mib():
    with open("/proc/self/status") as status:
        return int(next(line for line in status if line.startswith("VmHWM")).split()[1]) >> 10
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("kind", ["bytes", "bytearray"])
def test_neither_input_nor_output_is_copied(run_python, kind):
    program = f"""
data = {kind}(b"x") * (128 << 20)
before = peak_mib()
archive = {kind}(anscomp.compress(data, 1))
between = peak_mib()
content = anscomp.decompress(archive)
print(between - before, peak_mib() - between)
"""
    compressing, decompressing = map(int, run_python(MEASURED + program).split())
    assert compressing < 32
    assert decompressing < 128 + 32


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ctrl_c_ends_decompression_before_its_memory_is_filled(run_python):
    program = """
import signal
archive = anscomp.compress(bytes(1 << 22)) * 1024
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.01)
try:
    anscomp.decompress(archive)
except KeyboardInterrupt:
    print(peak_mib())
"""
    assert int(run_python(MEASURED + program)) < 4096


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_bomb_takes_no_memory(run_python):
    program = """
import io, resource
bomb = anscomp.compress(bytes(1 << 22)) * 10000
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
for call in (
    lambda: anscomp.decompress(bomb, max_output=1 << 24),
    lambda: anscomp.open(io.BytesIO(bomb), max_output=1 << 24).read(),
    lambda: anscomp.decompress(bomb),
):
    try:
        call()
    except (anscomp.Error, MemoryError) as error:
        print(type(error).__name__)
print(peak_mib() < 100)
"""
    assert run_python(MEASURED + program).split() == ["Error", "Error", "MemoryError", "True"]


def test_calls_work_after_fork(run_python):
    program = """
import os, anscomp
data = bytes(range(256)) * 50000
archive = anscomp.compress(data, 1, threads=2)
child = os.fork()
is_right = anscomp.compress(data, 1, threads=2) == archive and anscomp.decompress(archive, threads=2) == data
if child == 0:
    os._exit(0 if is_right else 1)
print(is_right, os.waitpid(child, 0)[1])
"""
    assert run_python(program) == "True 0"


def test_a_file_that_is_left_open_is_finished_at_exit(run_python, tmp_path):
    run_python("import anscomp; file = anscomp.open('left.ans', 'wt'); file.write('text')")
    assert anscomp.decompress((tmp_path / "left.ans").read_bytes()) == b"text"


def test_importing_loads_no_other_package(run_python):
    program = "import sys; before = set(sys.modules); import anscomp; print(*set(sys.modules) - before)"
    loaded = {name.partition(".")[0] for name in run_python(program).split()}
    assert loaded <= {"__future__", "anscomp", "errno"}
