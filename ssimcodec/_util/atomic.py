"""Writing a file so that it is either whole or not there."""

import errno
import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

# How systems say that a folder cannot be opened or synced: Windows, some network and FUSE drives.
_CANNOT_SYNC = (errno.EACCES, errno.EPERM, errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF)


def write_atomically(
    path: str | os.PathLike[str],
    data: bytes,
    *,
    replace: bool = True,
    modified_ns: int | None = None,
) -> None:
    """Write beside `path`, flush to the disk, rename, and flush the folder.

    An interrupt, a kill or a full disk leaves an existing file as it was and no partial one under
    the name. A replaced file keeps its permissions, and a symbolic link keeps pointing at it.
    Devices and FIFOs cannot be renamed over, so they are written directly. `modified_ns` dates
    the file.

    Raises
    ------
    FileExistsError
        If the file exists and `replace` is false.
    OSError
        With `path` as its file name, if writing fails.
    """
    try:
        if is_stream(path):
            Path(path).write_bytes(data)
        else:
            _write_and_rename(Path(os.path.realpath(path)), data, replace, modified_ns)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def make_folder(folder: Path) -> None:
    """Make a folder and those above it, so that they too outlast a power cut."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for path in missing:
        _sync_folder(path.parent)


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether the path is a FIFO or a device such as /dev/null, where nothing can be lost."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _write_and_rename(target: Path, data: bytes, replace: bool, modified_ns: int | None) -> None:
    # The name does not include the target's, which may be as long as names can be.
    temporary = target.parent / f".ssimcodec-{secrets.token_hex(8)}.part"
    try:
        with temporary.open("xb") as stream:
            with suppress(OSError):  # no file to replace, or no permissions on this file system
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if modified_ns is not None:
            os.utime(temporary, ns=(temporary.stat().st_atime_ns, modified_ns))
        if replace:
            temporary.replace(target)
        else:
            _rename_unless_taken(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    """A new name is in the folder's own data, which a power cut could otherwise lose."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def _rename_unless_taken(temporary: Path, target: Path) -> None:
    try:
        # Unlike a rename, a link fails if another process took the name meanwhile.
        target.hardlink_to(temporary)
    except OSError:
        if target.exists():
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST)) from None
        temporary.replace(target)  # FAT and some network file systems have no links
