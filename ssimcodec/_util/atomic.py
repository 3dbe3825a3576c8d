"""Writing a file so that it is either whole or not there."""

import errno
import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], data: bytes, *, replace: bool = True) -> None:
    """Write beside `path`, flush to the disk, and rename.

    An interrupt, a kill or a full disk leaves an existing file as it was and no partial one under
    the name. A replaced file keeps its permissions, and a symbolic link keeps pointing at it.
    Devices and FIFOs cannot be renamed over, so they are written directly.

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
            _write_and_rename(Path(os.path.realpath(path)), data, replace)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether the path is a FIFO or a device such as /dev/null, where nothing can be lost."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _write_and_rename(target: Path, data: bytes, replace: bool) -> None:
    # The name does not include the target's, which may be as long as names can be.
    temporary = target.parent / f".ssimcodec-{secrets.token_hex(8)}.part"
    try:
        with temporary.open("xb") as stream:
            with suppress(OSError):  # no file to replace, or no permissions on this file system
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if replace:
            temporary.replace(target)
        else:
            _rename_unless_taken(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _rename_unless_taken(temporary: Path, target: Path) -> None:
    try:
        # Unlike a rename, a link fails if another process took the name meanwhile.
        target.hardlink_to(temporary)
    except OSError:
        if target.exists():
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST)) from None
        temporary.replace(target)  # FAT and some network file systems have no links
