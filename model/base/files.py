"""Writing files so that a crash leaves the old content or the new, never a part."""

import hashlib
import os
import sys
import tempfile
import uuid
from pathlib import Path

from dsvrp.model.base.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file's content in one step. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device, which must not be replaced
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def require_writable(path: PathLike) -> None:
    """Refuse a path that cannot take a file, before hours are spent on its content."""
    target = Path(path).absolute()
    if target.is_dir():
        raise InputError(f"{path}: cannot write it: it is a folder")
    if target.exists() and not target.is_file():
        return
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write it: {folder} is not a writable folder")


def cache_folder() -> Path:
    """Where compiled code and downloaded benchmarks are kept."""
    if own := os.environ.get("DSVRP_CACHE"):
        return Path(own)
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(root) if root else Path.home() / ".cache") / "dsvrp"


def kernel_cache(sources: Path, *dependencies: object) -> Path | None:
    """A folder for the code that is compiled from `sources`, unless none is writable.

    It is named for all of their files, as numba alone misses a change in a callee's.
    """
    digest = hashlib.sha256(repr((sys.version_info[:2], dependencies)).encode())
    for source in sorted(sources.rglob("*.py")):
        digest.update(source.read_bytes())
    try:
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder())
        folder = root / "kernels" / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder
