"""Reads Modelica files as a flat scalar model. Only this package calls rumoca and knows the layout of its DAE."""

from bridge.compilers.embedded.frontend.dae import check_syntax, flatten
from bridge.compilers.embedded.frontend.declared_facts import add_declared_facts
from bridge.compilers.embedded.frontend.mistranslations import refuse_mistranslations
from bridge.compilers.embedded.frontend.reader import read_dae
from bridge.compilers.embedded.model import EquationSystem
from bridge.compilers.embedded.source.joined import JoinedText, SourceFile
from bridge.compilers.embedded.source.ranges import refuse_long_ranges
from bridge.compilers.embedded.source.unsupported import refuse_unsupported
from bridge.compilers.language.sources import Sources


def read_model(sources: Sources, class_name: str, extra_source: str = "") -> EquationSystem:
    """Flattens a class. `extra_source` is Modelica text that is loaded beside the sources."""
    for path, text in (*sources.texts.items(), (None, extra_source)):
        check_syntax(SourceFile(path, text))
    joined = JoinedText(sources, extra_source)
    used = joined.lookup.used_by(joined.definition(class_name))
    refuse_unsupported(joined, used)
    refuse_long_ranges(joined, used)
    dae = flatten(joined, class_name)
    root = joined.definition(class_name)
    refuse_mistranslations(dae, joined, root)
    model = read_dae(dae, joined, root)
    add_declared_facts(model, sources, class_name, extra_source)
    return model
