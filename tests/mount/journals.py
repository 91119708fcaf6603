"""Reads and extends a store's one journal, as docs/format.md describes it."""

import struct
import subprocess

from xxhash import xxh3_64_intdigest as checksum

HEADER = struct.Struct("<3Q")
RECORD = struct.Struct("<Q2I4QqIIBB6x")


def the_journal(store):
    [journal] = store.glob("*.journal")
    return journal


def crash(mount):
    """Kills the daemon, so that its journal stays."""
    mount.kill()
    assert mount.await_exit() == -9
    subprocess.run(["fusermount3", "-uz", mount.root], check=True)


def is_durable(store):
    data = the_journal(store).read_bytes()
    return HEADER.unpack_from(data)[1] == len(data)


def record_types(store):
    data, at, types = the_journal(store).read_bytes(), HEADER.size, []
    while at < len(data):
        fields = RECORD.unpack_from(data, at)
        types.append(fields[1])
        at += RECORD.size + sum(fields[-3:])
    return types


def append_record(store, kind, name, data, inode=1):
    old = the_journal(store).read_bytes()
    seed = HEADER.unpack_from(old)[2] ^ checksum(old[:16])
    head = RECORD.pack(0, kind, 0, inode, 0, 0, 0, 1, 0, len(data), len(name), 0)[8:] + name
    total = (checksum(head) ^ checksum(data) * 3 ^ (seed + len(old))) % 2**64
    the_journal(store).write_bytes(old + struct.pack("<Q", total) + head + data)
