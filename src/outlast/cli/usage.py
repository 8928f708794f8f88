"""Unknown options and commands. Typer would offer any that looks alike; these offer only one that is misspelt."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from outlast.core.errors import correction

_SYNONYMS = {
    **dict.fromkeys(("--time", "--mission-time"), "--at"),
    "--method": "--estimator",
    **dict.fromkeys(("--distribution", "--dist"), "--family"),
    "--jobs": "--workers",
}


class Command(TyperCommand):
    """A command that advises on an unknown option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            # The class of this error is Click's in some versions of Typer, and private in others.
            if not hasattr(error, "possibilities"):
                raise
            word = getattr(error, "option_name", "")
            known = [name for each in self.get_params(ctx) for name in (*each.opts, *each.secondary_opts)]
            advice = correction(word, [name for name in known if name.startswith("--")], _SYNONYMS)
        ctx.fail(f"No such option: {word}. {advice or ''}".strip())
        return []


class Group(TyperGroup):
    """The application, which advises on an unknown command."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if not args[0].startswith("-") and self.get_command(ctx, args[0]) is None:
            advice = correction(args[0], self.list_commands(ctx), {"estimate": "run", "lifetime": "describe"})
            if args[0].lower().endswith((".toml", ".xml")):
                advice = f"Name a command before the file, as in `outlast run {args[0]}`."
            ctx.fail(f"No such command {args[0]!r}. {advice or ''}".strip())
        return super().resolve_command(ctx, args)
