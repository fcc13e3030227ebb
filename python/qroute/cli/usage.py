"""Commands whose help lists the options by section, and ends with an example."""

import sys
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, get_args

import click

Callback: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Callback], Callback]
Section: TypeAlias = Literal["options", "hardware", "protocol", "search", "reading", "output"]


class Option(click.Option):
    def __init__(self, *args: Any, section: Section, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.section = section


class Command(click.Command):
    def __init__(self, *args: Any, example: str = "", **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.example = example

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # For pages and pictures to quote. The outermost command is first, and has all the words.
        ctx.meta.setdefault("qroute.words", ["qroute", *args])
        return super().parse_args(ctx, args)

    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first sentence, which a list of commands then wraps."""
        return super().get_short_help_str(sys.maxsize)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in get_args(Section)}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections[getattr(parameter, "section", "options")].append(row)
        for name, rows in sections.items():
            if rows:
                with formatter.section(name.capitalize()):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.example:
            with formatter.section("Example"):
                formatter.write(f"  {self.example}\n")  # unwrapped, so that it can be pasted
        if self.epilog:
            formatter.write(f"\n{self.epilog}\n")  # wrapping would break flags at their hyphens


class Group(click.Group, Command):
    command_class = Command


def command(example: str, **settings: Any) -> Callable[[Callback], Command]:
    """Makes a function a subcommand. `example` is a whole command line."""
    return click.command(cls=Command, example=example, **settings)


def option(section: Section, *names: str, **settings: Any) -> Decorator:
    """`click.option`, listed under `section` in the help."""
    return click.option(*names, cls=Option, section=section, **{"show_default": True} | settings)


def with_options(options: list[Decorator], callback: Callback) -> Callback:
    for add in reversed(options):
        callback = add(callback)
    return callback
