"""Usage: caseless_disk.py STORE MOUNT. Shows STORE at MOUNT as a Mac's disk would: a name keeps
the spelling that it was made with, and is found in any case and Unicode form."""

import os
import sys
import unicodedata

import fusepy

STORE, MOUNT = sys.argv[1:]
STAT_FIELDS = ["mode", "ino", "nlink", "uid", "gid", "size", "atime", "mtime", "ctime"]


def folded(name):
    return unicodedata.normalize("NFC", name).lower()


def stored(path):
    folder, name = os.path.split(path)
    if not name:
        return STORE
    parent = stored(folder)
    spellings = {folded(it): it for it in os.listdir(parent)} if os.path.isdir(parent) else {}
    return os.path.join(parent, spellings.get(folded(name), name))


def on_path(call):
    return lambda self, path, *rest: call(stored(path), *rest)


class CaselessDisk(fusepy.Operations):
    chmod = on_path(os.chmod)
    chown = on_path(os.lchown)
    mkdir = on_path(os.mkdir)
    open = on_path(os.open)
    readlink = on_path(os.readlink)
    rmdir = on_path(os.rmdir)
    unlink = on_path(os.unlink)
    create = on_path(lambda path, mode: os.open(path, os.O_CREAT | os.O_RDWR, mode))
    link = on_path(lambda path, old: os.link(stored(old), path, follow_symlinks=False))
    readdir = on_path(lambda path, _: os.listdir(path))
    symlink = on_path(lambda path, text: os.symlink(text, path))
    truncate = on_path(lambda path, size, *_: os.truncate(path, size))
    utimens = on_path(lambda path, times: os.utime(path, times, follow_symlinks=False))

    def getattr(self, path, file=None):
        info = os.lstat(stored(path))
        return {f"st_{field}": getattr(info, f"st_{field}") for field in STAT_FIELDS}

    def rename(self, old, new):
        os.rename(stored(old), stored(new))

    def read(self, path, size, offset, file):
        return os.pread(file, size, offset)

    def write(self, path, data, offset, file):
        return os.pwrite(file, data, offset)

    def release(self, path, file):
        os.close(file)


os.umask(0)
NO_CACHE = {"attr_timeout": 0, "entry_timeout": 0, "negative_timeout": 0}
fusepy.FUSE(CaselessDisk(), MOUNT, nothreads=True, use_ino=True, **NO_CACHE)
