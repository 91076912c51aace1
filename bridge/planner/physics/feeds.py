"""This module plans how each model's inputs are brought up to date at the start and at an event, and in what order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from bridge.common.graph_walks import inputs_first
from bridge.engine.plan import Binding, FeedPlan
from bridge.fmi.description import Variable
from bridge.planner.ir.assembly import Assembly
from bridge.planner.ir.graph import Action, Node
from bridge.planner.ir.model_variables import ModelVariable
from bridge.planner.ir.program import Program


def plan_feeds(
    graph: Assembly,
    published: Action,
    inputs: Mapping[str, Sequence[Node]],
    variables: Mapping[Node, ModelVariable],
) -> tuple[tuple[FeedPlan, ...], bool]:
    """Returns the feeds, each after those of the models that it reads, and whether the models form a loop.

    `inputs` has the values of each model's inputs, and `variables` has the cell of each variable of a model.
    """
    drivers = {node.writes_to: node for node in graph.slots if node.writes_to} if inputs else {}
    numbers = {name: number for number, name in enumerate(inputs)}

    def causes(node: Node) -> list[Node]:
        written_from = published.get(node) or drivers.get(node)
        return [*node.inputs, *(node.counted or ()), *([written_from] if written_from else [])]

    def feed(name: str) -> FeedPlan:
        read = inputs_first(inputs[name], causes, cyclic=True)
        sources: dict[int, list[Binding]] = defaultdict(list)
        for cell in read:
            if cell in variables:
                model, variable = variables[cell]
                sources[numbers[model]].append((variable, graph.need(published.get(cell, cell))))
        publish = Program(graph, between_events=True)
        publish.store({cell: published[cell] for cell in read if cell in published})
        program = Program(graph, between_events=True)
        for value in inputs[name]:
            program.compute(value)
        listed = tuple((source, tuple(bindings)) for source, bindings in sources.items())
        return FeedPlan(numbers[name], listed, publish.finish(), program.finish())

    feeds = [feed(name) for name in inputs]
    order = inputs_first(range(len(feeds)), lambda model: [source for source, _ in feeds[model].sources], cyclic=True)
    order = inputs_first(order, lambda model: _immediate_sources(feeds[model]), cyclic=True)
    is_cyclic = any(order.index(source) >= order.index(model) for model in order for source, _ in feeds[model].sources)
    return tuple(feeds[model] for model in order), is_cyclic


def _immediate_sources(feed: FeedPlan) -> list[int]:
    """Returns the models whose answer to an event reaches this one at once. In a loop, they act first."""
    return [source for source, bindings in feed.sources if any(_answers_at_once(variable) for variable, _ in bindings)]


def _answers_at_once(variable: Variable) -> bool:
    return not variable.is_continuous or variable.inputs_read is None or bool(variable.inputs_read)
