"""The station's people, their log-ins and their API tokens, kept in accounts.json.

Passwords are stored as Argon2id hashes. Log-ins and tokens are random, so SHA-256 is enough for them.
"""

import hashlib
import secrets
import threading
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Literal, get_args

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from filelock import FileLock
from pydantic import BaseModel, ValidationError
from typing_extensions import TypedDict

from config.errors import InputError, SoilrigError
from config.station import Language
from daq.core.revisions import refuse_if_changed, revision
from daq.station.person import Role, user_name
from daq.web.audit import Audit, changes
from daq.web.errors import Refusal
from daq.web.station_folder import write_whole

ROLES: tuple[Role, ...] = get_args(Role)
SESSION_SECONDS = 30 * 86_400
MAX_SESSIONS_EACH = 20
PASSWORD_LENGTHS = range(8, 257)


@dataclass(frozen=True)
class Person:
    name: str
    role: Role
    language: Language | None = None
    account: bool = True
    """False for whoever sits at a PC that asks for no log-in."""

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


class User(TypedDict):
    name: str
    role: Role
    language: Language | None
    revision: str


class Token(TypedDict):
    id: str
    user: str
    label: str
    created: str


class IssuedToken(Token):
    token: str


class _User(BaseModel):
    role: Role
    password: str
    language: Language | None = None

    @property
    def revision(self) -> str:
        return revision([self.role, self.password])


class _Key(BaseModel):
    """A log-in, which expires, or an API token, which has a label."""

    user: str
    created: datetime
    expires: float | None = None
    label: str = ""


class _Stored(BaseModel):
    version: Literal[1] = 1
    users: dict[str, _User] = {}
    sessions: dict[str, _Key] = {}
    tokens: dict[str, _Key] = {}

    def user(self, name: str) -> _User:
        if name not in self.users:
            raise Refusal(404, 'there is no user "{}"', name)
        return self.users[name]


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _tidy(text: str) -> str:
    """The same text whether or not a Chinese keyboard typed it full-width."""
    return unicodedata.normalize("NFKC", text)


def plain_name(name: str) -> str:
    """The same for all spellings that log in as one person."""
    return _tidy(name).strip().casefold()


class Accounts:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "accounts.json"
        self._audit = Audit(folder)
        self._hasher = PasswordHasher()
        self._hashing = threading.Semaphore(2)  # Each hash takes 64 MB.
        self._cached: tuple[bytes, _Stored] = (b"{}", _Stored())

    def _stored(self) -> _Stored:
        """Read on every use, so that what `soilrig users` revokes is refused at once."""
        try:
            content = self._path.read_bytes()
        except FileNotFoundError:
            content = b"{}"
        if content != self._cached[0]:
            try:
                self._cached = content, _Stored.model_validate_json(content)
            except ValidationError:
                raise SoilrigError(
                    "{}: damaged or from a newer soilrig; restore it, or delete it and add the users again",
                    self._path,
                ) from None
        return self._cached[1]

    @contextmanager
    def _editing(self) -> Iterator[_Stored]:
        with FileLock(self._path.with_name(".accounts.lock"), timeout=10):
            stored = self._stored().model_copy(deep=True)
            yield stored
            if stored.users and all(user.role != "administrator" for user in stored.users.values()):
                raise Refusal(409, "a station with accounts needs at least one administrator")
            write_whole(self._path, stored.model_dump_json(indent=1), private=True)

    def _record(self, by: str, action: str, subject: str, **details: object) -> None:
        self._audit.record(by or user_name(), action, subject, **details)

    def _hashed(self, password: str) -> str:
        if len(password) not in PASSWORD_LENGTHS:
            raise InputError(
                "password: must have {} to {} characters", PASSWORD_LENGTHS[0], PASSWORD_LENGTHS[-1]
            )
        with self._hashing:
            return self._hasher.hash(_tidy(password))

    @cached_property
    def _decoy(self) -> str:
        return self._hashed(secrets.token_hex())

    def people(self) -> list[User]:
        return [
            {"name": name, "role": user.role, "language": user.language, "revision": user.revision}
            for name, user in sorted(self._stored().users.items())
        ]

    def add(self, name: str, password: str, role: Role, by: str = "", *, only_first: bool = False) -> Person:
        name = _tidy(name).strip()
        if not 0 < len(name) <= 64 or not name.isprintable() or set(name) & set("/\\") or not name.strip("."):
            raise InputError("name: must be 1 to 64 printable characters, without slashes")
        hashed = self._hashed(password)
        with self._editing() as stored:
            if only_first and stored.users:
                raise Refusal(403, "this station has an administrator already")
            if name.casefold() in {"soilrig", *(taken.casefold() for taken in stored.users)}:
                raise Refusal(409, 'name: "{}" is taken', name)
            stored.users[name] = _User(role=role, password=hashed)
        self._record(name if only_first else by, "user_added", name, role=role)
        return Person(name, role)

    def set_language(self, name: str, language: Language) -> None:
        with self._editing() as stored:
            stored.user(name).language = language

    def change(
        self, name: str, role: Role | None, password: str | None, by: str = "", loaded: str | None = None
    ) -> None:
        """A new password ends that person's log-ins."""
        hashed = None if password is None else self._hashed(password)
        with self._editing() as stored:
            user = stored.user(name)
            refuse_if_changed(name, loaded, user.revision)
            changed = changes({"role": user.role}, {"role": role or user.role})
            user.role = role or user.role
            if hashed:
                user.password = hashed
                stored.sessions = {digest: key for digest, key in stored.sessions.items() if key.user != name}
        self._record(by, "user_changed", name, changes=changed, password_changed=bool(hashed))

    def remove(self, name: str, by: str = "") -> None:
        with self._editing() as stored:
            stored.user(name)
            del stored.users[name]
            if not stored.users:
                raise Refusal(409, "the last administrator cannot be removed")
            stored.sessions = {digest: key for digest, key in stored.sessions.items() if key.user != name}
            stored.tokens = {digest: key for digest, key in stored.tokens.items() if key.user != name}
        self._record(by, "user_removed", name)

    def verified(self, name: str, password: str) -> Person | None:
        """Takes as long for an unknown name as for a wrong password."""
        users = self._stored().users
        found = next((each for each in users if each.casefold() == plain_name(name)), None)
        hashed = users[found].password if found else self._decoy
        try:
            with self._hashing:
                self._hasher.verify(hashed, _tidy(password))
        except (VerificationError, InvalidHashError):
            return None
        return Person(found, users[found].role, users[found].language) if found else None

    def log_in(self, name: str) -> str:
        secret, now = secrets.token_urlsafe(32), time.time()
        with self._editing() as stored:
            own = [digest for digest, key in stored.sessions.items() if key.user == name]
            expired = [digest for digest, key in stored.sessions.items() if (key.expires or 0) < now]
            for digest in {*own[: 1 - MAX_SESSIONS_EACH], *expired}:
                del stored.sessions[digest]
            key = _Key(user=name, created=datetime.now(UTC), expires=now + SESSION_SECONDS)
            stored.sessions[_digest(secret)] = key
        return secret

    def log_out(self, secret: str) -> None:
        if _digest(secret) in self._stored().sessions:
            with self._editing() as stored:
                stored.sessions.pop(_digest(secret), None)

    def holder(self, secret: str) -> Person | None:
        """Whose log-in or token this is."""
        stored, digest = self._stored(), _digest(secret)
        key = stored.sessions.get(digest) or stored.tokens.get(digest)
        if key is None or key.user not in stored.users or (key.expires and key.expires < time.time()):
            return None
        return Person(key.user, stored.users[key.user].role, stored.users[key.user].language)

    def tokens(self) -> list[Token]:
        return [
            {"id": digest[:12], "user": key.user, "label": key.label, "created": key.created.isoformat()}
            for digest, key in self._stored().tokens.items()
        ]

    def issue(self, user: str, label: str, by: str = "") -> IssuedToken:
        """A new token with its user's role. Its secret is in this answer and nowhere else."""
        secret = f"soilrig_{secrets.token_urlsafe(32)}"
        digest, now = _digest(secret), datetime.now(UTC)
        with self._editing() as stored:
            stored.user(user)
            stored.tokens[digest] = _Key(user=user, created=now, label=label)
        self._record(by, "token_issued", digest[:12], user=user, label=label)
        return IssuedToken(id=digest[:12], user=user, label=label, created=now.isoformat(), token=secret)

    def revoke(self, token_id: str, by: str = "") -> None:
        with self._editing() as stored:
            kept = {digest: key for digest, key in stored.tokens.items() if digest[:12] != token_id}
            if len(kept) == len(stored.tokens):
                raise Refusal(404, 'there is no token "{}"', token_id)
            stored.tokens = kept
        self._record(by, "token_revoked", token_id)
