"""Storm's exact analysis of a study, through the Galileo writer."""

import warnings

import pytest

from bridge.formats.galileo import dumps

stormpy = pytest.importorskip("stormpy")
dft = pytest.importorskip("stormpy.dft")


def unreliability(study, folder):
    """The top's unreliability, where the first dependency that may act does so first.

    Storm's reductions are off: with them, Storm 2.0.0 misses the closed form of some trees.
    """
    (path := folder / "tree.dft").write_text(dumps(study), encoding="utf-8")
    tree = dft.load_dft_galileo_file(path)
    tree = dft.developer.transform_dft(tree, unique_constant_be=True, binary_fdeps=True, exponential_distributions=True)
    environment = dft.DftEnvironment()
    environment.model_builder_environment.use_symmetry_reduction = False
    environment.model_builder_environment.take_first_dependency = True
    everything = dft.compute_relevant_events([], additional_relevant_names=["all"])
    question = stormpy.parse_properties(f'P=? [F<={study.mission_time()} "failed"]')
    with warnings.catch_warnings(action="ignore"):
        return dft.analyze_dft(tree, question, relevant_events=everything, environment=environment)[0]
