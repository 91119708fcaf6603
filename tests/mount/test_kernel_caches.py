"""What the kernel holds of a mount, in pages, inodes and file handles, stays true."""

import contextlib
import ctypes
import errno
import mmap
import os
import platform
import random
import struct
import subprocess
import threading
from pathlib import Path

import pytest

from harness import KIB, MIB, call_libc, errno_of, needs_root, pack_files, run, wait_until

libc = ctypes.CDLL(None, use_errno=True)
PUNCH_HOLE = 3  # with KEEP_SIZE


def data_regions(descriptor):
    regions, end = [], 0
    while True:
        try:
            start = os.lseek(descriptor, end, os.SEEK_DATA)
        except OSError as error:
            assert error.errno == errno.ENXIO
            return regions
        end = os.lseek(descriptor, start, os.SEEK_HOLE)
        regions.append((start, end))


def sparse_copy(descriptor):
    """What a program gets that reads only where there is said to be data."""
    info = os.fstat(descriptor)
    copy = bytearray(info.st_size)
    for start, end in data_regions(descriptor) if info.st_blocks else []:
        copy[start:end] = os.pread(descriptor, end - start, start)
    return copy


def punch(descriptor, offset, length):
    call_libc("fallocate", descriptor, PUNCH_HOLE, ctypes.c_int64(offset), ctypes.c_int64(length))


@pytest.mark.parametrize("command", ["cp f ../copy", "tar -cS f | tar -xO >../copy"])
@pytest.mark.parametrize("is_cached", [False, True], ids=["fresh", "read before"])
def test_tools_copy_what_was_written_through_a_mapping(serve, tmp_path, command, is_cached):
    mount = serve({"f": bytes(4 * MIB)})
    assert not is_cached or (mount / "f").read_bytes() == bytes(4 * MIB)
    assert (mount / "f").stat().st_blocks == 0
    # A child that started later would close its copy of the descriptor, and that writes pages back.
    with (subprocess.Popen(f"read go; {command}", shell=True, cwd=mount.root, stdin=subprocess.PIPE) as copier,
          open(mount / "f", "r+b") as file, mmap.mmap(file.fileno(), 0) as memory):
        memory[3 * MIB:3 * MIB + 4] = b"rose"
        copier.communicate(b"go\n")
        assert copier.returncode == 0 and (tmp_path / "copy").read_bytes() == memory[:]


@pytest.mark.parametrize("seed", range(4))
def test_no_mapped_byte_is_ever_in_a_hole(serve, tmp_path, seed):
    rng = random.Random(seed)
    mount = serve({})
    size = 8 * MIB
    with open(mount / "f", "w+b", 0) as file:
        file.write(b"start")
        file.truncate(size)
        model = bytearray(b"start".ljust(size, b"\0"))
        with mmap.mmap(file.fileno(), 0) as memory:
            memory.madvise(mmap.MADV_RANDOM)
            for step in range(120):
                at, length = rng.choice([100, rng.randrange(size - MIB)]), rng.randrange(1, 200 * KIB)
                action = rng.choice(["store"] * 4 + ["punch", "zeros"])
                if action == "store":
                    memory[at] = model[at] = 1 + step
                    continue
                model[at:at + length] = bytes(length)
                if action == "punch":
                    punch(file.fileno(), at, length)
                else:
                    os.pwrite(file.fileno(), bytes(length), at)
                if step % 10 == 0:
                    run("compact", tmp_path / "store")  # turns written zeros into holes
                assert sparse_copy(file.fileno()) == model


def test_a_file_that_is_open_for_writing_still_has_its_holes(serve):
    with open(serve({}) / "f", "w+b", 0) as file:
        file.write(b"x" * MIB)
        punch(file.fileno(), 256 * KIB, 512 * KIB)
        file.truncate(2 * MIB)
        assert data_regions(file.fileno()) == [(0, 256 * KIB), (768 * KIB, MIB)]
        assert os.fstat(file.fileno()).st_blocks * 512 == 512 * KIB


class AsyncWriter:
    """Linux's io_submit, one write at a time."""

    CALLS = {"x86_64": (206, 207, 209, 208), "aarch64": (0, 1, 2, 4)}

    def __init__(self):
        if platform.machine() not in self.CALLS:
            pytest.skip("the numbers of the aio calls are not known here")
        setup, self.destroy, self.submit, self.get_events = self.CALLS[platform.machine()]
        self.context = ctypes.c_ulong()
        if libc.syscall(setup, 1, ctypes.byref(self.context)) != 0:
            pytest.skip("the kernel has no aio")

    def write(self, descriptor, memory):
        address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        pwrite = 1
        block = ctypes.create_string_buffer(
            struct.pack("<QIIHhIQQqQII", 0, 0, 0, pwrite, 0, descriptor, address, len(memory), 0, 0, 0, 0))
        one = ctypes.c_long(1)
        assert libc.syscall(self.submit, self.context, one, ctypes.byref(ctypes.pointer(block))) == 1
        event = ctypes.create_string_buffer(32)
        assert libc.syscall(self.get_events, self.context, one, one, event, None) == 1
        assert struct.unpack("<QQqq", event)[2] == len(memory)

    def close(self):
        libc.syscall(self.destroy, self.context)


def test_an_asynchronous_direct_write_leaves_no_old_page_cached(serve):
    size = 256 * KIB
    path = serve({"f": b"-" * size}) / "f"
    is_done = threading.Event()
    memory = mmap.mmap(-1, size)

    def keep_reading():
        with open(path, "rb", 0) as file:
            while not is_done.is_set():
                os.pread(file.fileno(), size, 0)

    readers = [threading.Thread(target=keep_reading) for _ in range(2)]
    with contextlib.ExitStack() as stack:
        writer = stack.enter_context(contextlib.closing(AsyncWriter()))
        direct = os.open(path, os.O_WRONLY | os.O_DIRECT)
        stack.callback(os.close, direct)
        for reader in readers:
            reader.start()
            stack.callback(reader.join)
        stack.callback(is_done.set)
        for step in range(100):
            memory[:] = bytes([ord("a") + step % 26]) * size
            writer.write(direct, memory)
            assert set(path.read_bytes()) == {memory[0]}, step


def handle_of(path):
    handle = ctypes.create_string_buffer(struct.pack("<I", 128), 136)
    call_libc("name_to_handle_at", -100, os.fsencode(path), handle, ctypes.byref(ctypes.c_int()), 0)
    return handle


@contextlib.contextmanager
def opened_by_handle(mount, handle):
    """Gives a path to what the handle stands for, as the NFS server would find it."""
    root = os.open(mount.root, os.O_RDONLY)
    descriptor = libc.open_by_handle_at(root, handle, os.O_RDONLY)
    failure = ctypes.get_errno()
    os.close(root)
    if descriptor < 0:
        if failure == errno.EPERM:
            pytest.skip("may not open files by handle")
        raise OSError(failure, os.strerror(failure))
    try:
        yield Path(f"/proc/self/fd/{descriptor}")
    finally:
        os.close(descriptor)


@needs_root
def test_file_handles_outlive_the_kernels_cache(tmp_path, point):
    store = pack_files(tmp_path, {"a/b/c/rose": "a rose", "gone": "a lily"})
    point.start(store)
    (point / "new").write_text("a tulip")
    names = "a/b/c/rose", "new", "a/b/c", "gone", ".search/rose", ".search/rose/.lines"
    handles = {name: handle_of(point / name) for name in names}
    (point / "gone").unlink()
    point.unmount()
    point.start(store)

    def read(name):
        with opened_by_handle(point, handles[name]) as path:
            return path.read_text()

    with opened_by_handle(point, handles["a/b/c"]) as directory:
        assert directory.readlink() == point / "a/b/c" and os.listdir(directory) == ["rose"]
    assert [read("a/b/c/rose"), read("new")] == ["a rose", "a tulip"]
    assert {errno_of(read, name) for name in names[3:]} == {errno.ESTALE}

    point.unmount()
    run("pack", "-q", tmp_path / "source", tmp_path / "other")
    point.start(tmp_path / "other")
    assert errno_of(read, "a/b/c/rose") == errno.ESTALE


def test_a_listing_that_never_reaches_the_kernel_pins_no_inode(tmp_path, mount):
    shim = tmp_path / "lose_reply.so"
    source = Path(__file__).parents[1] / "faults/lose_reply.c"
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", shim, source], check=True)
    served = mount(pack_files(tmp_path, {"d/unsent": "a rose"}), env={"LD_PRELOAD": str(shim)})

    def inodes():
        volume = os.statvfs(served.root)
        return volume.f_files - volume.f_ffree

    before = inodes()
    assert errno_of(os.listdir, served / "d") == errno.EPIPE
    (served / "d/unsent").unlink()
    wait_until(lambda: inodes() == before - 1, "the deleted file to go")
