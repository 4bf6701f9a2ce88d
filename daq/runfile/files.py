"""Opening, locking and naming run files, in ways that hold on Windows and in read-only folders."""

import os
import sqlite3
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from config.errors import InputError, SoilrigError
from daq.runfile.schema import APPLICATION_ID, TABLES, VERSION, DamagedRunError
from messages import Message

MAGIC = b"SQLite format 3\0"
BUSY_SECONDS = 10.0


def beside(path: Path, name: str) -> Path:
    return path.with_name(f"{path.name}-{name}")


def connect(path: Path, options: str, timeout: float = BUSY_SECONDS) -> sqlite3.Connection:
    # Not Path.as_uri: SQLite refuses the host that it makes of a Windows share.
    name = quote(os.fsencode(path.absolute().as_posix()), safe="/:")
    uri = f"file://{'' if name.startswith('/') else '/'}{name}?{options}"
    return sqlite3.connect(uri, timeout=timeout, uri=True, isolation_level=None, check_same_thread=False)


def is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


def _is_in_use(path: Path) -> bool:
    """Whether a writer has the file, or had it when it died."""
    return beside(path, "wal").exists() or beside(path, "lock").exists()


def _first_bytes(path: Path) -> bytes:
    """Not for a file in use: on POSIX, closing a file drops this process's locks on it."""
    with path.open("rb") as file:
        return file.read(100)


def lacks_log(path: Path) -> bool:
    """Whether the file counts on a -wal file, and has none but the empty one that a reader leaves."""
    with suppress(FileNotFoundError):
        if beside(path, "wal").stat().st_size:
            return False
    return _first_bytes(path)[18:19] == b"\2"


def is_run_file(path: str | Path) -> bool:
    """Whether the file is a run file, by its content. It may still be damaged, or of a newer version."""
    try:
        path = Path(path).resolve()
        if not path.is_file():
            return False
        if _is_in_use(path):
            with suppress(sqlite3.Error), closing(connect(path, "mode=ro")) as database:
                return bool(database.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID)
        start = _first_bytes(path)
    except (OSError, ValueError):
        return False
    return start.startswith(MAGIC) and int.from_bytes(start[68:72]) == APPLICATION_ID


def existing_run(path: str | Path) -> Path:
    if not Path(path).is_file():
        raise InputError("{}: no such run file", path)
    if not is_run_file(path):
        _first_bytes(Path(path))  # Says so if the cause is a lack of permission.
        raise InputError("{}: not a soilrig run file", path)
    return Path(path).resolve()


@contextmanager
def snapshot(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent look at a run. Nobody keeps the file open, so that a writer can finish it."""
    try:
        # Asked to read a logging file that has lost its log, SQLite would leave new side files behind.
        options = "immutable=1" if not _is_in_use(path) and _first_bytes(path)[18:19] == b"\2" else "mode=ro"
        with closing(connect(path, options)) as database:
            database.execute("BEGIN")
            yield database
    except OSError as error:
        if error.filename != str(path):
            raise
        raise SoilrigError("{}: cannot be read: {}", path, error.strerror) from None
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            raise DamagedRunError(
                "it is cut short, or its tables are broken ({})", error, path=path
            ) from None
        stranded = code == sqlite3.SQLITE_CANTOPEN and beside(path, "wal").exists()
        advice = Message("; copy it and its -wal file to a folder that can be written") if stranded else ""
        raise SoilrigError("{}: cannot be read: {}{}", path, error, advice) from None
    except UnicodeDecodeError:
        raise DamagedRunError("its tables cannot be read", path=path) from None


def check_version(version: int, path: Path) -> None:
    if version > VERSION:
        text = Message(
            "{}: written by a newer soilrig, in run file format {}; this one reads up to format {}, so upgrade it"
        )
        raise InputError(text.format(path, version, VERSION))


def read_header(database: sqlite3.Connection, path: Path) -> str:
    check_version(database.execute("PRAGMA user_version").fetchone()[0], path)
    text, crc = database.execute("SELECT json, crc FROM header").fetchone() or (None, None)
    if not isinstance(text, str) or zlib.crc32(text.encode()) != crc:
        raise DamagedRunError("its header was altered", path=path)
    return text


def write_header(path: Path, text: str) -> None:
    with closing(connect(path, "mode=rwc")) as database:
        database.executescript(f"PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; {TABLES}")
        database.execute("INSERT INTO header VALUES (?, ?)", (text, zlib.crc32(text.encode())))


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError("{}: exists already, and is never overwritten; choose another name", path)


@contextmanager
def new_file(path: Path, *, replacing: bool = False) -> Iterator[Path]:
    """A draft that appears under `path` when it is whole. Only if `replacing` does it take another file's place."""
    if not replacing:
        refuse_existing(path)
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if (orphan := beside(path, "wal")).exists() and not path.exists():
            # SQLite would play the log of the file that once had this name into the new one.
            orphan.rename(beside(path, f"wal.orphan{draft.stem}"))
            beside(path, "shm").unlink(missing_ok=True)
        (_replace if replacing else _publish)(draft, path)
    except (OSError, sqlite3.Error) as error:
        raise SoilrigError("{}: cannot be written: {}", path, getattr(error, "strerror", error)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _publish(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)
    except OSError:  # The name is taken, or the drive has no hard links.
        refuse_existing(path)
        draft.rename(path)


def _replace(draft: Path, path: Path) -> None:
    for _ in range(500):  # Windows refuses while a reader has it open.
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.01)
    draft.replace(path)


def _remove(path: Path) -> None:
    for _ in range(5):  # A reader may have it open for a moment.
        with suppress(OSError):
            path.unlink(missing_ok=True)
            break
        time.sleep(0.02)


def remove_spent_log(run: Path) -> None:
    """On Windows, SQLite leaves its side files behind if a reader was just letting go of them."""
    with suppress(OSError):
        if sys.platform == "win32" and _first_bytes(run)[18:19] == b"\1":
            _remove(beside(run, "wal"))
            _remove(beside(run, "shm"))


class WriterLock:
    """The one writer's lock, which ends with its process.

    It is an empty database: readers can then test it side by side and without the right to write.
    """

    def __init__(self, run: Path) -> None:
        self._path = beside(run, "lock")
        try:
            while not self._take():
                self._database.close()
        except (OSError, sqlite3.Error) as error:
            if isinstance(error, sqlite3.Error) and is_busy(error):
                raise SoilrigError("{}: another process is writing this run", run) from None
            raise SoilrigError("{}: cannot be written: {}", run, getattr(error, "strerror", error)) from None

    def _take(self) -> bool:
        """False if the last holder removed the file meanwhile."""
        self._database = connect(self._path, "mode=rwc", timeout=1.0)
        try:
            opened = self._path.stat()
            self._database.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            return os.path.samestat(opened, self._path.stat())
        except FileNotFoundError:
            return False
        except sqlite3.Error:
            self._database.close()
            raise

    def release(self) -> None:
        if sys.platform == "win32":
            self._database.close()  # An open file cannot be removed there.
        _remove(self._path)
        self._database.close()


def has_writer(run: Path) -> bool:
    try:
        with closing(connect(beside(run, "lock"), "mode=ro", timeout=0)) as database:
            database.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        return is_busy(error)
    return False
