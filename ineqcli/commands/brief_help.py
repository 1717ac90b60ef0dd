"""What -h prints: the common options, on one screen."""

import click

BRIEF_OPTIONS = 16
"""With the usage and an example, they fill a screen of 24 lines."""

COMMON = {
    "income": "The income column",
    "measure": "Such as gini,theil; see `ineqcli measures`",
    "weight": "Sampling weights",
    "strata": "Strata",
    "psu": "Primary sampling units",
    "by": "One sample for each group",
    "where": "Keep rows where this holds",
    "line": "A poverty line: 12000 or 60%median",
    "output": "Write a .csv, .json, .md or .tex file",
    "plot": "Draw a .png, .svg or .pdf",
    "interval": "robust allows for skew and heavy tails",
    "survey": "A preset or settings file; see `ineqcli surveys`",
    "wide": "Samples down, measures across",
    "baseline": "The sample that others are compared with",
    "size": "Household size, to count people",
    "equivalence": "per-capita, sqrt, a power of size or a column",
    "format": "table, json, csv, markdown or latex",
}
"""What -h lists, the commonest first, as far as there is room beside a command's `OWN`."""

OWN = {
    "method": "Such as t, percentile or tail",
    "replicates": "Bootstrap replicates",
    "seed": "For the same draws every time",
    "grid": "Cut people into K equal groups",
    "curve": "lorenz, generalized, quantile, tip and others",
    "permutations": "Test by permutations, for small samples",
    "between": "Split within and between these groups",
    "source": "A part of income; repeat it",
    "change": "Split a change in poverty",
    "distribution": "Such as lognormal:1 or pareto:3",
    "population": "Or draw from this file",
    "n": "Sample size",
    "trials": "Samples to draw",
}


def _brief(option: click.Option, ctx: click.Context) -> tuple[str, str]:
    assert option.name is not None
    value = (
        "" if option.is_flag else " NAME" if isinstance(option.type, click.Choice) else f" {option.make_metavar(ctx)}"
    )
    return ", ".join(option.opts[:2] if len(option.opts[0]) == 2 else option.opts[:1]) + value, {**COMMON, **OWN}[
        option.name
    ]


def write_brief_help(command: click.Command, ctx: click.Context, formatter: click.HelpFormatter) -> None:
    lines = [line.strip() for line in (command.help or "").splitlines()]
    command.format_usage(ctx, formatter)
    formatter.write(f"\n{lines[0]}\n")
    formatter.write(f"  {lines[lines.index('Examples:') + 1]}\n\n")
    options = {one.name: one for one in command.params if isinstance(one, click.Option) and not one.hidden}
    own = [name for name in options if name in OWN]
    shared = [name for name in COMMON if name in options][: BRIEF_OPTIONS - len(own)]
    with formatter.indentation():
        formatter.write_dl([_brief(options[name], ctx) for name in (*shared[:2], *own, *shared[2:])])
    formatter.write(f"\n`{ctx.command_path} --help` lists all {len(options)} options.\n")
