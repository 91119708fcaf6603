"""A STORE may be a store, a place inside one, or a place in a mount, whose daemon then searches."""

import contextlib
import errno
import fcntl
import os
import platform
import random
import signal
import struct
import subprocess
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import (LEXFS, MIB, NOBODY, PATIENCE, errno_of, mounted, needs_root, pack_files,
                     printed, refused, run, search, wait_until, write_tree)
from stall import SlowDisk, blocked_threads, is_blocked

FILES = {"top.txt": "a rose on top\n", "hardy/madding.txt": "no\nthe rose of Wessex\n",
         "hardy/poems/one.txt": "Rose, rose\n", "eliot/march.txt": "a tulip\n",
         "catalog": "a rose catalog\n"}
ROSES = ["catalog", "hardy/madding.txt", "hardy/poems/one.txt", "top.txt"]
REPORTS = [[], ["-l"], ["-c"], ["--words"], ["--next"], ["--json"], ["-C1"], ["--color=always"]]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """A directory with `source`, its `store`, and that mounted on `mnt`."""
    folder = tmp_path_factory.mktemp("library")
    source = write_tree(folder / "source", FILES)
    (source / "novels").symlink_to("hardy")
    os.mkfifo(source / "pipe")
    run("pack", "-q", source, folder / "store")
    with mounted(folder / "store", folder / "mnt", "ro"):
        yield folder


@pytest.mark.parametrize("top", ["store", "mnt"])
@pytest.mark.parametrize("place, path, found", [
    ("hardy", [], ["hardy/madding.txt", "hardy/poems/one.txt"]),
    ("hardy/", [], ["hardy/madding.txt", "hardy/poems/one.txt"]),
    ("novels/poems", [], ["novels/poems/one.txt"]),
    ("eliot/../hardy/poems", [], ["eliot/../hardy/poems/one.txt"]),
    ("hardy/madding.txt", [], ["hardy/madding.txt"]),
    ("catalog", [], ["catalog"]),
    ("hardy", ["poems"], ["hardy/poems/one.txt"]),
    ("hardy/", ["madding.txt"], ["hardy/madding.txt"]),
    ("eliot", [], []),
    ("eliot/march.txt", [], [])])
def test_paths_start_with_the_place_as_it_was_typed(library, top, place, path, found):
    assert search(f"{top}/{place}", "rose", *path, cwd=library) == [f"{top}/{n}" for n in found]


@pytest.mark.parametrize("store", ["store", "store/", "store/.", "store/../store"])
def test_paths_in_a_whole_store_start_at_its_root(library, store):
    assert search(store, "rose", cwd=library) == ROSES
    assert search(store, "rose", "novels/poems", cwd=library) == ["hardy/poems/one.txt"]


def test_a_dot_adds_nothing_to_paths(library):
    here = library / "mnt/hardy"
    assert search(".", "rose", cwd=here) == ["madding.txt", "poems/one.txt"]
    assert search(".", "rose", "poems", cwd=here) == ["poems/one.txt"]
    assert search("./", "Wessex", cwd=here) == ["./madding.txt"]
    assert search("..", "tulip", cwd=here) == ["../eliot/march.txt"]


@pytest.mark.parametrize("flags", REPORTS, ids=" ".join)
def test_a_mount_prints_what_its_store_does(library, flags):
    expected = printed(library / "store", "rose", *flags)
    assert printed(".", "rose", *flags, cwd=library / "mnt") == expected


def test_remarks_come_from_a_daemon(library):
    assert b"did you mean tulip?" in run("search", library / "mnt", "tulpi", status=1).stderr
    explained = run("search", "--explain", "--engine=bmh", library / "mnt", "rose").stderr
    assert b"lexfs: engine: bmh" in explained
    assert refused("search", library / "mnt", "t[ax") == refused("search", library / "store", "t[ax")


def test_stop_words_travel_to_a_daemon(library):
    flags = ["--stopwords", "/dev/stdin"]
    assert search("mnt", "(?s)the of", flags=flags, cwd=library, input=b"rose\n") == [
        "mnt/hardy/madding.txt"]


def test_links_lead_to_places(library, tmp_path):
    link = "mnt/.search/Wessex/hardy%madding.txt"
    assert printed(link, "rose", cwd=library) == f"{link}:2:the rose of Wessex\n"
    for top in "store", "mnt":
        (tmp_path / top).symlink_to(library / top / "hardy")
        assert search(f"{top}/poems", "rose", cwd=tmp_path) == [f"{top}/poems/one.txt"]
    (tmp_path / "loop").symlink_to("loop")
    assert "Too many levels" in refused("search", tmp_path / "loop", "rose")


@needs_root
@pytest.mark.parametrize("part, found", [("hardy/poems", "bound/one.txt"), ("top.txt", "bound")])
def test_a_bind_mount_is_a_place(library, tmp_path, part, found):
    bound = tmp_path / "bound"
    bound.mkdir() if (library / "mnt" / part).is_dir() else bound.touch()
    subprocess.run(["mount", "--bind", library / "mnt" / part, bound], check=True)
    try:
        assert search("bound", "rose", cwd=tmp_path) == [found]
    finally:
        subprocess.run(["umount", bound], check=True)


@pytest.mark.parametrize("place, cause", [
    ("absent", "No such file"), ("", "No such file"), ("store/absent", "No such file"),
    ("mnt/absent", "No such file"), ("store/top.txt/x", "Not a directory"),
    ("mnt/top.txt/x", "Not a directory"), ("source/hardy", "an ordinary directory"),
    ("source/hardy/madding.txt", "an ordinary file"), ("mnt/.search", "part of a search folder"),
    ("store/.search", "part of a search folder"),
    ("mnt/.search/rose/.lines", "part of a search folder"),
    ("store/pipe", "neither a directory nor a regular file"),
    ("mnt/pipe", "neither a directory nor a regular file")])
def test_a_refusal_names_the_place_and_the_cause(library, place, cause):
    message = refused("search", place, "rose", cwd=library)
    assert message.startswith(f"lexfs: cannot search {place}: ") and cause in message


def test_writes_are_seen_at_once_under_any_name_of_the_mount(serve):
    served = serve(FILES, "fsname=other")
    with open(served / "eliot/new.txt", "wb", buffering=0) as unsynced:
        unsynced.write(b"a fresh rose\n")
        assert printed("eliot", "rose", cwd=served.root) == "eliot/new.txt:1:a fresh rose\n"
        assert search("eliot/new.txt", "fresh", cwd=served.root) == ["eliot/new.txt"]


def test_a_snapshot_is_searched_as_it_was(tmp_path, mount):
    store = pack_files(tmp_path, FILES)
    snapshot, live = mount(store, "ro"), mount(store)
    (live / "top.txt").rename(live / "moved.txt")
    assert search(".", "on top", cwd=snapshot.root) == ["top.txt"]
    assert search(".", "on top", cwd=live.root) == search(store, "on top") == ["moved.txt"]


def test_a_store_inside_a_mount_is_a_store(serve, library):
    served = serve({f"inner/{file.name}": file.read_bytes() for file in (library / "store").iterdir()})
    assert search(served / "inner", "rose") == ROSES
    assert search("inner/eliot", "tulip", cwd=served.root) == ["inner/eliot/march.txt"]


def test_long_output_arrives_whole(serve, tmp_path):
    served = serve({"many": "".join(f"rose {n}\n" for n in range(100_000))})
    assert printed(".", "rose", cwd=served.root) == printed(tmp_path / "store", "rose")


def test_damage_ends_the_output_with_an_error(tmp_path, mount):
    words = random.Random(1)
    noise = " ".join(f"w{words.randrange(200)}" for _ in range(100_000))
    store = pack_files(tmp_path, {"a": "rose\n", "b": f"{noise} rose\n"}, "--no-index")
    (codes,) = store.glob("*.codes")
    with open(codes, "r+b") as file:
        file.seek(50_000)
        file.write(b"damage")
    direct = run("search", store, "rose", status=2)
    served = run("search", ".", "rose", status=2, cwd=mount(store, "ro").root)
    assert (served.stdout, served.stderr) == (direct.stdout, direct.stderr)
    assert served.stdout.startswith(b"a:1:rose\n") and b"damaged" in served.stderr


def test_a_dead_daemon_is_named(tmp_path, point):
    point.start(pack_files(tmp_path, FILES))
    point.kill()
    point.await_exit()
    assert "its daemon has died" in refused("search", point.root, "rose")


@pytest.fixture
def as_stranger(tmp_path, mount):
    """Runs lexfs as nobody, in a mount of a store that only root can read."""
    source = write_tree(tmp_path / "source", {
        "open": "fig common\n", "secret": "fig xylophone\n", "own": "fig mine\n",
        "shut/a": "fig\n", "dark/b": "fig\n", "blind/hall/c": "fig\n"})
    os.chown(source / "own", NOBODY, NOBODY)
    for name, mode in {"secret": 0o600, "own": 0o600, "shut": 0o700, "dark": 0o744,
                       "blind": 0o711}.items():
        os.chmod(source / name, mode)
    run("pack", "-q", source, tmp_path / "store")
    os.chmod(tmp_path / "store", 0o700)
    served = mount(tmp_path / "store", "allow_other")
    # The build directory may be out of that user's reach.
    with open(LEXFS, "rb") as program:
        yield lambda *arguments, status=0, cwd=served.root: run(
            "search", *arguments, status=status, cwd=cwd, user=NOBODY, group=NOBODY, extra_groups=[],
            executable=f"/proc/self/fd/{program.fileno()}", pass_fds=[program.fileno()])


@needs_root
def test_another_user_finds_only_what_they_may_read(as_stranger):
    assert as_stranger(".", "fig").stdout == b"open:1:fig common\nown:1:fig mine\n"
    assert as_stranger("-c", ".", "fig").stdout == b"2\n"
    assert as_stranger("--next", ".", "fig").stdout == b"1\tcommon\n1\tmine\n"
    assert as_stranger("-l", "own", "fig").stdout == b"own\n"
    assert as_stranger("-l", "blind/hall", "fig").stdout == b"blind/hall/c\n"


@needs_root
def test_another_user_learns_nothing_of_the_vocabulary(as_stranger):
    for query in "xylophone", "xylophane":
        done = as_stranger(".", query, status=1)
        assert done.stdout + done.stderr == b""
    assert b"only for root" in as_stranger("--explain", ".", "xy*", status=2).stderr


@needs_root
def test_another_user_is_told_what_they_may_not_read(as_stranger, tmp_path):
    for place in "secret", "shut", "shut/a", "dark", "blind":
        assert b"Permission denied" in as_stranger(place, "fig", status=2).stderr
    assert as_stranger("blind/hall/c", "fig").stdout.startswith(b"blind/hall/c:1:")
    tmp_path.chmod(0o755)
    for place in "store", "store/open":
        assert b"Permission denied" in as_stranger(place, "fig", status=2, cwd=tmp_path).stderr


def is_in_ioctl(process):
    number = {"x86_64": "16", "aarch64": "29", "riscv64": "29", "ppc64le": "54"}[platform.machine()]
    return Path(f"/proc/{process}/syscall").read_text().split()[0] == number


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_a_killed_client_ends_its_search(tmp_path, number):
    lines = "".join(f"{n} " + "a b " * 5000 for n in range(32 * MIB // 20_000))
    store = pack_files(tmp_path, {"first": "needle", "hay": lines + "a b b"},
                       "--layout", "blocks")
    disk = SlowDisk(store, tmp_path / "slow")
    with disk.attached(), mounted(store, tmp_path / "mnt", "ro") as served:
        with disk.stalled():
            client = subprocess.Popen([LEXFS, "search", "-l", served.root, "a b b"],
                                      preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
            wait_until(lambda: is_in_ioctl(client.pid) and blocked_threads(served), "the search")
            client.send_signal(number)
            wait_until(lambda: client.poll() is not None or is_blocked(client.pid), "the interrupt")
            os.statvfs(served.root)
        assert client.wait(PATIENCE) == -number
        assert disk.bytes_served() < disk.size
        assert search(".", "needle", cwd=served.root) == ["first"]


# The messages of fs/format/job_message.h.
HEADER = struct.Struct("=32sIiI")
DATA_MAX = 16000
JOB_IOCTL = 3 << 30 | (HEADER.size + DATA_MAX) << 16 | ord("L") << 8 | 0x44
BEGIN, REQUEST, NEXT, TAKEN, TEXT, REMARKS, RESULT, END = range(8)
Answer = namedtuple("Answer", "version kind status data")


def exchange(descriptor, version, kind, data=b"", length=None):
    header = HEADER.pack(version, kind, 0, len(data) if length is None else length)
    message = bytearray(header + data.ljust(DATA_MAX, b"\0"))
    fcntl.ioctl(descriptor, JOB_IOCTL, message)
    *fields, length = HEADER.unpack_from(message)
    return Answer(*fields, bytes(message[HEADER.size:][:length]))


class Client:
    def __init__(self, path, flags=os.O_RDONLY):
        self.descriptor = os.open(path, flags)
        self.version = exchange(self.descriptor, b"", NEXT).version

    def close(self):
        os.close(self.descriptor)

    def send(self, kind, data=b"", length=None):
        return exchange(self.descriptor, self.version, kind, data, length)

    def run(self, request):
        """The status and the text."""
        assert self.send(BEGIN, b"search").kind == self.send(REQUEST, request).kind == TAKEN
        text = b""
        while (answer := self.send(NEXT)).kind != END:
            text += answer.data if answer.kind == TEXT else b""
        return answer.status, text


@pytest.fixture
def client(library):
    with contextlib.closing(Client(library / "mnt")) as opened:
        yield opened


def packed(*fields):
    return b"".join(struct.pack("=Q", field) if isinstance(field, int)
                    else struct.pack("=Q", len(field)) + field for field in fields)


def search_request(query=b"tulip\0", kind=0, json=0, engine=b"\0", part=(b"\0", b"\0", b"\0", b"", 0)):
    return packed(query, packed(*part), b"", 0, kind, 0, 0, 0, json, 0, 0, 0, 0, 0, 0, 0, engine,
                  0, b"")


def test_a_daemon_refuses_another_version(client):
    assert exchange(client.descriptor, b"0.0.0/0", BEGIN, b"search").status == -errno.EPROTO
    assert errno_of(fcntl.ioctl, client.descriptor, JOB_IOCTL - (4 << 16),
                    bytearray(2 * DATA_MAX)) == errno.ENOTTY


def test_a_daemon_refuses_malformed_messages(client):
    assert client.send(NEXT).status == client.send(REQUEST, b"x").status == -errno.EBADMSG
    assert client.send(BEGIN, length=DATA_MAX + 1).status == -errno.EBADMSG
    for kind in TAKEN, END, 2**32 - 1:
        assert client.send(kind).status == -errno.EBADMSG
    for name in b"", b"other", b"search\0", b"x" * DATA_MAX:
        assert client.send(BEGIN, name).status == -errno.EPROTO
    client.send(BEGIN, b"search")
    client.send(REQUEST, search_request())
    assert client.send(NEXT).kind == TEXT
    assert client.send(REQUEST, b"late").status == -errno.EBADMSG
    assert client.run(search_request()) == (0, b"eliot/march.txt\n")


def test_a_daemon_refuses_malformed_requests(client):
    sound = search_request()
    for request in [*(sound[:length] for length in range(len(sound))), sound + b"\0", b"\xff" * 64,
                    search_request(query=b"tulip"), search_request(query=b"a\0b\0"),
                    search_request(query=b""), search_request(json=2),
                    search_request(part=()), search_request(part=(b"\0", b"\0", b"\0", b"rose", 0)),
                    *(search_request(kind=kind) for kind in (1, 3, 9, 2**32))]:
        assert client.run(request) == (-errno.EBADMSG, b"")
    assert client.run(search_request(engine=b"steam\0")) == (-errno.EINVAL, b"")
    assert client.run(search_request(part=(b"..\0", b"\0", b"\0", b"rose\0", 0))) == (-errno.EINVAL, b"")


def test_a_daemon_survives_changed_bytes_in_a_request(client):
    chance = random.Random(1)
    for _ in range(500):
        request = bytearray(search_request())
        request[chance.randrange(len(request))] = chance.choice([0, 1, 2, 5, chance.randrange(256)])
        assert client.run(bytes(request))[0] in (0, -errno.EBADMSG, -errno.EINVAL)


def test_a_request_is_bounded(client):
    client.send(BEGIN, b"search")
    for _ in range(16 * MIB // DATA_MAX):
        assert client.send(REQUEST, bytes(DATA_MAX)).kind == TAKEN
    assert client.send(REQUEST, bytes(DATA_MAX)).status == -errno.E2BIG


@pytest.mark.threads
def test_threads_that_share_a_descriptor_harm_only_each_other(client):
    def meddle(seed):
        messages = [(BEGIN, b"search"), (REQUEST, search_request()), (NEXT,)]
        return {client.send(*message).status
                for message in random.Random(seed).choices(messages, k=500)}

    with ThreadPoolExecutor(4) as threads:
        statuses = set().union(*threads.map(meddle, range(4)))
    assert statuses <= {0, -errno.EBUSY, -errno.EBADMSG}
    assert client.run(search_request()) == (0, b"eliot/march.txt\n")


def test_a_descriptor_for_writing_runs_no_job(serve):
    with contextlib.closing(Client(serve(FILES) / "top.txt", os.O_WRONLY)) as writer:
        assert writer.send(BEGIN, b"search").status == -errno.EBADF


def test_jobs_are_bounded_and_end_with_their_descriptors(serve):
    served = serve(FILES)
    with contextlib.ExitStack() as stack:
        for _ in range(128):
            waiting = stack.enter_context(contextlib.closing(Client(served.root)))
            waiting.send(BEGIN, b"search")
            waiting.send(REQUEST, search_request())
            assert waiting.send(NEXT).kind == TEXT
        assert "too many searches" in refused("search", served.root, "rose")
    wait_until(lambda: run("search", served.root, "rose", status=None).returncode == 0, "a release")
