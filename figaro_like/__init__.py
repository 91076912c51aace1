"""A subset of the Figaro reliability language: parse, instantiate, propagate, and generate fault trees.

>>> model = instantiate(parse("CLASS lamp; FAILURE blown; OBJECT hall IS_A lamp;"))
>>> fault_tree(model, "NOT WORKING(hall)").failures
[Variable(owner='hall', name='blown')]

The names in `__all__` are public. The package's modules are not, and may change.
"""

from figaro_like.errors import FigaroError
from figaro_like.fault_trees.trees import Tree, fault_tree
from figaro_like.language.parser import load, parse
from figaro_like.order_0.instantiation import instantiate
from figaro_like.order_0.model import Model
from figaro_like.order_0.printing import figaro_0
from figaro_like.order_0.propagation import propagate
from figaro_like.order_0.terms import Variable

__all__ = [
    "FigaroError",
    "Model",
    "Tree",
    "Variable",
    "fault_tree",
    "figaro_0",
    "instantiate",
    "load",
    "parse",
    "propagate",
]
