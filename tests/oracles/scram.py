"""SCRAM, as the independent judge of Open-PSA files."""

import shutil
import subprocess
from typing import NamedTuple

import pytest
from lxml import etree

from bridge.api.static import export

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="scram is not installed")

DIGITS = 1e-5  # SCRAM prints six
FACTORS = {"birnbaum": "MIF", "criticality": "CIF", "fussell_vesely": "DIF", "raw": "RAW", "rrw": "RRW"}


class Report(NamedTuple):
    probability: float
    cut_sets: int
    importance: dict


def scram(path, hours=None, *, cut_sets=False):
    """Without `cut_sets`, only those of order 1 are sought; the probability is exact either way."""
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "--mission-time", repr(hours or 8760)]
    command += ["-l", "1000", "--importance", "true"] if cut_sets else ["-l", "1"]
    done = subprocess.run([*command, path], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    report = etree.fromstring(done.stdout)
    (products,) = report.iter("sum-of-products")
    importance = {
        _name(event): {ours: float(event.get(theirs)) for ours, theirs in FACTORS.items()}
        for event in report.iterfind("results/importance/*")
    }
    return Report(float(products.get("probability")), int(products.get("products")), importance)


def _report(path, hours, *options):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1000", "--mission-time", repr(hours)]
    done = subprocess.run([*command, *map(str, options), path], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return etree.fromstring(done.stdout)


def scram_over_time(path, hours, step):
    """The probability at the end, and PFDavg by trapezoids."""
    report = _report(path, hours, "--sil", "true", "--time-step", step)
    return tuple(report.xpath(f"number(//@{name}[not(ancestor::product)])") for name in ("probability", "PFD-avg"))


def scram_uncertainty(path, hours, draws):
    """The mean and the standard deviation of the probability."""
    report = _report(path, hours, "--uncertainty", "true", "--num-trials", draws, "--seed", 1)
    return tuple(report.xpath(f"number(//measure/{name}/@value)") for name in ("mean", "standard-deviation"))


def _name(event):
    if event.tag != "ccf-event":
        return event.get("name")
    return f"{event.get('ccf-group')}[{', '.join(member.get('name') for member in event)}]"


def through_scram(study, folder, **options):
    """The static tree of a study, and SCRAM's probability of its export."""
    tree = export(study, folder / "tree.xml", **options)
    return tree, scram(folder / "tree.xml", tree.mission_hours).probability
