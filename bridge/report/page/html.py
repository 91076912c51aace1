"""Renders a page as one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import hashlib
from importlib import resources

import jinja2

from bridge import __version__
from bridge.report.page.parts import Chart, Page


def render(page: Page) -> str:
    """Returns the HTML of a page, with its scripts and its style inside."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    sections = [section for section in page.sections if section and any(section.parts)]
    has_charts = any(isinstance(part, Chart) for section in sections for part in section.parts)
    scripts = [_asset("package_data/plotly.min.js", "plotly")] if has_charts else []
    scripts.append(_asset("page.js"))
    return environment.from_string(_asset("page.html.jinja")).render(
        page=page,
        sections=sections,
        style=_asset("page.css"),
        scripts=scripts,
        policy=_policy(scripts),
        version=__version__,
    )


def _asset(name: str, package: str = "bridge.report.page") -> str:
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")


def _policy(scripts: list[str]) -> str:
    """Returns a content security policy that allows only these scripts, and no requests."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:"
