"""Declarations of flags, and the few that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import typer


def panel(title: str | None) -> Callable[..., Any]:
    """A maker of flags that `--help` lists under `title`."""

    def flag(metavar: str | None, text: str, *names: str, **more: Any) -> Any:
        return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=title, **more)

    return flag


flag = panel(None)

Quiet = Annotated[bool, flag(None, "Print only warnings and errors.", "--quiet")]
Seed = Annotated[int, flag("N", "Seed of the random numbers.", min=0)]
Threads = Annotated[
    int | None, flag("N", "Threads to use. Default: OMP_NUM_THREADS, or all cores.", min=1)
]
