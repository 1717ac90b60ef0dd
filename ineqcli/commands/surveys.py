"""ineqcli surveys."""

import click

from ineqcli.api.survey_file import load, presets
from ineqcli.commands.printing import print_whole
from ineqcli.errors import InputError, listing, quoted, suggestion


@click.command("surveys")
@click.argument("name", required=False)
def surveys(name: str | None) -> None:
    """List the presets that --survey takes, or print one.

    A preset is a settings file. To adapt it, save it as a .toml file and name that instead.

    \b
    Examples:
      ineqcli surveys
      ineqcli surveys scf
    """
    known = presets()
    if name is None:
        width = max(map(len, known))
        print_whole("".join(f"{one:{width}}  {load(path)['title']}\n" for one, path in known.items()))
    elif name in known:
        print_whole(known[name].read_text(encoding="utf-8"))
    else:
        raise InputError(
            f"There is no preset {quoted(name)}.{suggestion(name, known)} They are {listing(list(known))}."
        )
