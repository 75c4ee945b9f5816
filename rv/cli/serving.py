"""The options of the commands that serve a page."""

from typing import Annotated

import typer

Port = Annotated[
    int | None, typer.Option(help="0 picks a free one.", show_default="8050 or the next free")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]
Host = Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 serves the network.")]
AllowedHosts = Annotated[
    list[str] | None, typer.Option(help="A further host name to answer to, such as a proxy's.")
]
