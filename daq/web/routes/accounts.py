"""Logging in and out, and the administration of users and tokens."""

from importlib.metadata import version

from fastapi import Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from config.errors import InputError
from config.station import Language
from daq.station.person import Role
from daq.web import access
from daq.web.access import Body, Here, Who, guarded_router, needs
from daq.web.accounts import SESSION_SECONDS, IssuedToken, Person, Token, User
from daq.web.errors import Refusal
from daq.web.uploads import UPLOAD_LIMIT

router = guarded_router("access")
_ADMINISTRATOR = needs("administrator")
_VERSION = version("soilrig")


class Credentials(Body):
    name: str = Field(max_length=200)
    password: str = Field(max_length=1000)


class OwnChange(Body):
    language: Language | None = None
    password: str | None = None
    old_password: str = Field(default="", max_length=1000)


class Session(TypedDict):
    login_required: bool
    first_administrator: bool
    user: Person | None
    language: Language
    version: str
    upload_limit: int


def _session(request: Request, here: Here, who: Person | None) -> Session:
    return {
        "login_required": access.login_required(request),
        "first_administrator": not here.accounts.people() and access.at_this_pc(request),
        "user": who,
        "language": (who and who.language) or here.settings().language,
        "version": _VERSION,
        "upload_limit": UPLOAD_LIMIT,
    }


def _set_cookie(request: Request, response: Response, here: Here, name: str) -> None:
    response.set_cookie(
        access.cookie_name(request),
        here.accounts.log_in(name),
        max_age=SESSION_SECONDS,
        httponly=True,
        samesite="strict",
        secure=request.url.scheme == "https",
    )


def _verified(request: Request, here: Here, name: str, password: str) -> Person | None:
    here.throttle.attempt(access.address(request), name)
    who = here.accounts.verified(name, password)
    if who:
        here.throttle.succeeded(access.address(request), name)
    return who


@router.get("/session", openapi_extra=needs("nobody"))
def show_session(request: Request, here: Here) -> Session:
    """Who you are, and whether this station asks for a log-in."""
    return _session(request, here, access.person(request))


@router.post("/session", openapi_extra=needs("nobody"))
def log_in(body: Credentials, request: Request, response: Response, here: Here) -> Session:
    who = _verified(request, here, body.name, body.password)
    if who is None:
        raise Refusal(401, "wrong name or password")
    _set_cookie(request, response, here, who.name)
    here.audit.record(who.name, "logged_in", access.address(request))
    return _session(request, here, who)


@router.delete("/session", openapi_extra=needs("viewer"))
def log_out(request: Request, response: Response, here: Here) -> Session:
    here.accounts.log_out(request.cookies.get(access.cookie_name(request), ""))
    response.delete_cookie(access.cookie_name(request))
    return _session(request, here, access.person(request))


@router.patch("/session", openapi_extra=needs("viewer"))
def change_own_account(
    body: OwnChange, request: Request, response: Response, here: Here, who: Who
) -> Session:
    """Your own language or password."""
    if not who.account:
        raise InputError("you are not logged in to an account")
    if body.password is not None:
        if not _verified(request, here, who.name, body.old_password):
            raise InputError("old_password: is wrong")
        here.accounts.change(who.name, None, body.password, who.name)
        _set_cookie(request, response, here, who.name)
    if body.language:
        here.accounts.set_language(who.name, body.language)
    return _session(request, here, Person(who.name, who.role, body.language or who.language))


@router.post("/setup", openapi_extra=needs("nobody"))
def add_first_administrator(body: Credentials, request: Request, response: Response, here: Here) -> Session:
    """Only at the station's own PC, and only while it has no account."""
    if here.accounts.people() or not access.at_this_pc(request):
        raise Refusal(403, "the first administrator is made once, at the station's own PC")
    who = here.accounts.add(body.name, body.password, "administrator", only_first=True)
    _set_cookie(request, response, here, who.name)
    return _session(request, here, who)


class NewUser(Credentials):
    role: Role


class UserChange(Body):
    role: Role | None = None
    password: str | None = None
    revision: str | None = None


class NewToken(Body):
    user: str
    label: str = Field(default="", max_length=200)


@router.get("/users", openapi_extra=_ADMINISTRATOR)
def list_users(here: Here) -> list[User]:
    return here.accounts.people()


@router.post("/users", openapi_extra=_ADMINISTRATOR)
def add_user(body: NewUser, here: Here, who: Who) -> list[User]:
    here.accounts.add(body.name, body.password, body.role, who.name)
    return list_users(here)


@router.patch("/users/{name}", openapi_extra=_ADMINISTRATOR)
def change_user(name: str, body: UserChange, here: Here, who: Who) -> list[User]:
    here.accounts.change(name, body.role, body.password, who.name, body.revision)
    return list_users(here)


@router.delete("/users/{name}", openapi_extra=_ADMINISTRATOR)
def remove_user(name: str, here: Here, who: Who) -> list[User]:
    here.accounts.remove(name, who.name)
    return list_users(here)


@router.get("/tokens", openapi_extra=_ADMINISTRATOR)
def list_tokens(here: Here) -> list[Token]:
    return here.accounts.tokens()


@router.post("/tokens", openapi_extra=_ADMINISTRATOR)
def issue_token(body: NewToken, here: Here, who: Who) -> IssuedToken:
    """Send it as `Authorization: Bearer TOKEN`. It is shown only now."""
    return here.accounts.issue(body.user, body.label, who.name)


@router.delete("/tokens/{token_id}", openapi_extra=_ADMINISTRATOR)
def revoke_token(token_id: str, here: Here, who: Who) -> list[Token]:
    here.accounts.revoke(token_id, who.name)
    return here.accounts.tokens()
