"""The administration of users and tokens."""

from pydantic import Field

from daq.web.access import Body, Here, Who, guarded_router, needs
from daq.web.accounts import IssuedToken, Role, Token, User
from daq.web.audit import changes
from daq.web.routes.session import Credentials

router = guarded_router("access")
_ADMINISTRATOR = needs("administrator")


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
    return here.accounts.listing()


@router.post("/users", openapi_extra=_ADMINISTRATOR)
def add_user(body: NewUser, here: Here, who: Who) -> list[User]:
    added = here.accounts.add(body.name, body.password, body.role)
    here.audit.record(who.name, "user_added", added.name, role=added.role)
    return list_users(here)


@router.patch("/users/{name}", openapi_extra=_ADMINISTRATOR)
def change_user(name: str, body: UserChange, here: Here, who: Who) -> list[User]:
    old = here.accounts.change(name, body.role, body.password, loaded=body.revision)
    changed = changes({"role": old}, {"role": body.role or old})
    here.audit.record(who.name, "user_changed", name, changes=changed, password_changed=bool(body.password))
    return list_users(here)


@router.delete("/users/{name}", openapi_extra=_ADMINISTRATOR)
def remove_user(name: str, here: Here, who: Who) -> list[User]:
    here.accounts.remove(name)
    here.audit.record(who.name, "user_removed", name)
    return list_users(here)


@router.get("/tokens", openapi_extra=_ADMINISTRATOR)
def list_tokens(here: Here) -> list[Token]:
    return here.accounts.tokens()


@router.post("/tokens", openapi_extra=_ADMINISTRATOR)
def issue_token(body: NewToken, here: Here, who: Who) -> IssuedToken:
    """Send it as `Authorization: Bearer TOKEN`. It is shown only now."""
    token = here.accounts.issue(body.user, body.label)
    here.audit.record(who.name, "token_issued", token["id"], user=body.user, label=body.label)
    return token


@router.delete("/tokens/{token_id}", openapi_extra=_ADMINISTRATOR)
def revoke_token(token_id: str, here: Here, who: Who) -> list[Token]:
    here.accounts.revoke(token_id)
    here.audit.record(who.name, "token_revoked", token_id)
    return here.accounts.tokens()
