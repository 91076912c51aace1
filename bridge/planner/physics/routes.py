"""This module orders the exchange of continuous values with the models.

A *route* brings some values up to date at a point between events. It goes through *stages*: each computes inputs of one
model, sets them, and fetches the variables that depend on them.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from bridge.common.errors import InputError
from bridge.common.graph_walks import CycleError, inputs_first
from bridge.engine.plan import RoutePlan, Stage
from bridge.planner.ir.flow import continuous_cells
from bridge.planner.ir.graph import Node
from bridge.planner.ir.model_variables import ModelVariable
from bridge.planner.ir.program import Program
from bridge.planner.ir.scope import PlanScope

Transfer = ModelVariable | Node
"""A transfer is a continuous input that is set, or the cell of a variable that is fetched."""


class Routes:
    """This plans routes through `models`, whose continuous inputs have the values in `inputs`."""

    def __init__(self, scope: PlanScope, models: Sequence[str], inputs: Mapping[ModelVariable, Node]) -> None:
        self._study = scope.study
        self._graph = scope.graph
        self._variables = scope.model_variables
        self._models = models
        self._inputs = inputs

    def to(self, wanted: Sequence[Node], moving: Collection[str] | None = None) -> RoutePlan:
        """Returns the route that computes the wanted nodes, and sets the inputs of the `moving` models, or of all."""
        moving = self._models if moving is None else moving
        depths = self._depths(wanted, moving)
        program = Program(self._graph, between_events=True)
        stages = []
        for depth in range(max(depths.values(), default=-1) + 1):
            transfers = [transfer for transfer in depths if depths[transfer] == depth]
            stages += [stage for model in self._models if (stage := self._stage(model, transfers, program))]
        for node in wanted:
            program.compute(node)
        sent_values = [value for target, value in self._inputs.items() if target in depths]
        cells_read = tuple(self._graph.need(cell) for cell in continuous_cells([*wanted, *sent_values]))
        moved = {self._models.index(model) for model in moving} | {stage.model for stage in stages}
        return RoutePlan(cells_read, tuple(sorted(moved)), tuple(stages), program.finish())

    def _stage(self, model: str, transfers: Sequence[Transfer], program: Program) -> Stage | None:
        """Returns the stage for those of the transfers that concern one model, if any do."""
        sources = self._variables.sources
        inputs = [target for target in transfers if isinstance(target, ModelVariable) and target.model == model]
        outputs = [
            cell
            for cell in transfers
            if isinstance(cell, Node) and sources[cell].model == model and not self._variables.is_integrated(cell)
        ]
        if not (inputs or outputs):
            return None
        sent = tuple((target.variable, program.compute(self._inputs[target])) for target in inputs)
        fetched = tuple((sources[cell].variable, self._graph.need(cell)) for cell in outputs)
        return Stage(program.finish(), self._models.index(model), sent, fetched)

    def _depths(self, wanted: Sequence[Node], moving: Collection[str]) -> dict[Transfer, int]:
        """Returns the round in which each transfer takes place.

        An input is set one round after the variables that it reads. A variable is fetched in the round of its inputs.
        """
        roots: list[Transfer] = [target for target in self._inputs if target.model in moving]
        roots += self._model_cells(wanted)
        try:
            order: list[Transfer] = inputs_first(roots, self._prerequisites)
        except CycleError as error:
            raise self._algebraic_loop(error.cycle) from None
        depths: dict[Transfer, int] = {}
        for transfer in order:
            lag = 1 if isinstance(transfer, ModelVariable) else 0
            depths[transfer] = max((depths[earlier] + lag for earlier in self._prerequisites(transfer)), default=0)
        return depths

    def _prerequisites(self, transfer: Transfer) -> Sequence[Transfer]:
        """Returns the variables that an input is computed from, or the inputs that a variable depends on."""
        if isinstance(transfer, ModelVariable):
            return self._model_cells([self._inputs[transfer]])
        model, variable = self._variables.sources[transfer]
        own_inputs = [target for target in self._inputs if target.model == model]
        if variable.inputs_read is None:
            return own_inputs
        return [target for target in own_inputs if target.variable.name in variable.inputs_read]

    def _model_cells(self, values: Sequence[Node]) -> list[Node]:
        return [cell for cell in continuous_cells(values) if cell in self._variables.sources]

    def _algebraic_loop(self, cycle: Sequence[Transfer]) -> InputError:
        names = [transfer.name if isinstance(transfer, Node) else str(transfer) for transfer in cycle]
        first_input = next(transfer for transfer in cycle if isinstance(transfer, ModelVariable))
        return InputError(
            f"an algebraic loop runs through the models: {' <- '.join(names)}",
            self._study.locate("models", first_input.model, "inputs", first_input.variable.name),
            "Put a state in the loop, or the whole loop in one model. A variable that is not declared `output` "
            "counts as depending on every input.",
        )
