"""Defines `shyfta doctor`."""

from dataclasses import asdict

import click

import bridge
from bridge.cli.options import json_option, print_json


@click.command("doctor")
@json_option
def command(as_json: bool) -> None:
    """Say which tools and libraries were found, and what to install."""
    findings = bridge.doctor()
    if as_json:
        print_json({"format": 1, "findings": [asdict(finding) for finding in findings.values()]})
        return
    for name, finding in findings.items():
        click.echo(f"{name:{max(map(len, findings))}}  {finding.found or f'missing. {finding.advice}'}")
