"""`soilrig users`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError
from daq.station.person import Role, has_keyboard, user_name
from messages.terminal import said

if TYPE_CHECKING:
    from daq.web.accounts import Accounts

command = typer.Typer(
    help="Manage a station's accounts and API tokens.", no_args_is_help=True, rich_markup_mode=None
)
Station = Annotated[Path, typer.Option(metavar="DIR", help="The station folder.")]


def _accounts(station: Path) -> "Accounts":
    from daq.web.accounts import Accounts

    if not station.is_dir():
        raise InputError("{}: no such station folder", station)
    return Accounts(station)


def _record(station: Path, action: str, subject: str, **details: object) -> None:
    from daq.web.audit import Audit

    Audit(station).record(user_name(), action, subject, **details)


def _password() -> str:
    """Never an argument, which other users of the PC could see."""
    if has_keyboard():
        again = said("Repeat for confirmation")
        return str(typer.prompt(said("Password"), hide_input=True, confirmation_prompt=again, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@command.command("list")
def list_all(station: Station = Path()) -> None:
    """List the users and their tokens."""
    accounts = _accounts(station)
    for person in accounts.people():
        print(f"{person.name}\t{person.role}")
        for token in accounts.tokens():
            if token["user"] == person.name:
                print(f"  token {token['id']}\t{token['created'][:10]}\t{token['label']}")


@command.command()
def add(
    name: str,
    role: Annotated[
        Role | None,
        typer.Option(help="By default operator; the first user is an administrator."),
    ] = None,
    station: Station = Path(),
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    accounts = _accounts(station)
    chosen = role or ("operator" if accounts.people() else "administrator")
    person = accounts.add(name, _password(), chosen)
    _record(station, "user_added", person.name, role=person.role)
    print(f"{person.name}\t{person.role}")


@command.command()
def password(name: str, station: Station = Path()) -> None:
    """Set a new password, which ends that user's log-ins."""
    _accounts(station).change(name, password=_password())
    _record(station, "user_changed", name, password_changed=True)


@command.command("role")
def set_role(name: str, role: Role, station: Station = Path()) -> None:
    """Change a user's role."""
    _accounts(station).change(name, role=role)
    _record(station, "user_changed", name, role=role)


@command.command()
def remove(name: str, station: Station = Path()) -> None:
    """Remove a user, with their log-ins and tokens."""
    _accounts(station).remove(name)
    _record(station, "user_removed", name)


@command.command()
def token(
    name: str, label: Annotated[str, typer.Option(help="What it is for.")] = "", station: Station = Path()
) -> None:
    """Print a new API token with that user's role. It cannot be shown again."""
    issued = _accounts(station).issue(name, label)
    _record(station, "token_issued", issued["id"], user=name, label=label)
    print(issued["token"])


@command.command()
def revoke(token_id: Annotated[str, typer.Argument(metavar="ID")], station: Station = Path()) -> None:
    """Revoke a token, by the id that `list` shows."""
    _accounts(station).revoke(token_id)
    _record(station, "token_revoked", token_id)
