"""`soilrig serve`"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The station folder; made if it is missing.")
    ] = Path(),
    host: Annotated[
        str,
        typer.Option(help="The address to listen on. Beyond loopback it is HTTPS, and everyone must log in."),
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that browsers reach this PC by.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(help="A PEM certificate, in place of soilrig's own.")
    ] = None,
    key: Annotated[Path | None, typer.Option(help="Its private key, if that is a file of its own.")] = None,
    tls_proxy: Annotated[
        list[str] | None,
        typer.Option(metavar="ADDRESS", help="A proxy that does TLS: serve plain HTTP, to it alone."),
    ] = None,
    watch: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="A folder of other software's records, to import or follow."),
    ] = None,
    browser: Annotated[bool, typer.Option("--open", help="Open the dashboard in a browser.")] = False,
) -> None:
    """Serve a station's dashboard and HTTP API. Running tests go on when it stops."""
    from daq.cli.server import Listening, serve

    listening = Listening(host, port, tuple(allow_host or ()), certificate, key, tuple(tls_proxy or ()))
    serve(folder, listening, watch or [], browser)
