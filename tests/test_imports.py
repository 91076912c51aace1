"""No modules import each other in a circle. `lint-imports` checks the layers, and the folders that it can."""

from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions count too. Those for the type checker alone do not, since they never run."""
    graph = grimp.build_graph("bridge", "figaro_like", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "bridge.execution.worker" in imports["bridge.execution.local_pool"]
    TopologicalSorter(imports).prepare()  # its error names the circle
