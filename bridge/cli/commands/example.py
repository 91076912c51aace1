"""Defines `shyfta example`."""

import click

import bridge
from bridge.common.resources import shipped


@click.command("example")
@click.argument("name", required=False)
@click.option("--library", is_flag=True, help="Print the path of the Shyfta Modelica library, to open it in an editor.")
def command(name: str | None, library: bool) -> None:
    """List the examples, or copy one into the current folder."""
    if library and name:
        raise click.UsageError("--library takes no NAME")
    if library:
        click.echo(shipped("modelica") / "Shyfta" / "package.mo")
        return
    if name:
        folder = bridge.example(name)
        click.echo(f"Copied to {folder}. Its README.md says how to run it.")
        return
    examples = bridge.examples()
    for known, summary in examples.items():
        click.echo(f"{known:{max(map(len, examples))}}  {summary}")
