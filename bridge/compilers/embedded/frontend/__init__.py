"""From Modelica files to a flat scalar model. Only this package knows rumoca and the layout of its DAE."""

from bridge.compilers.embedded.frontend.dae import check_syntax, flatten
from bridge.compilers.embedded.frontend.inherited import add_declared_facts
from bridge.compilers.embedded.frontend.joined import File, JoinedText
from bridge.compilers.embedded.frontend.lacking import refuse_lacking
from bridge.compilers.embedded.frontend.pitfalls import refuse_pitfalls
from bridge.compilers.embedded.frontend.ranges import refuse_long_ranges
from bridge.compilers.embedded.frontend.reader import read_dae
from bridge.compilers.embedded.model import Model
from bridge.compilers.language.sources import Sources


def read_model(sources: Sources, class_name: str, extra_source: str = "") -> Model:
    for path, text in (*sources.texts.items(), (None, extra_source)):
        check_syntax(File(path, text))
    joined = JoinedText(sources, extra_source)
    used = joined.lookup.used_by(joined.definition(class_name))
    refuse_lacking(joined, used)
    refuse_long_ranges(joined, used)
    dae = flatten(joined, class_name)
    root = joined.definition(class_name)
    refuse_pitfalls(dae, joined, root)
    model = read_dae(dae, joined, root)
    add_declared_facts(model, sources, class_name, extra_source)
    return model
