"""Direct transcription: named CasADi expressions around Pinocchio's dynamics become a nonlinear programme.

    x → inputs of the knots (CasADi) → outputs of the knots (Pinocchio) → terms of x, inputs and outputs (CasADi)

The `pin` wheel cannot run on CasADi's symbols, so each stage is differentiated on its own and the chain rule joins
them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import casadi
import numpy as np
import pinocchio
from casadi import SX
from scipy import sparse

from gait_analysis.conventions import Array
from gait_sim.body.prosthesis import Numeric
from gait_sim.predict.rigid_body import KnotDynamics
from gait_sim.predict.solver.problem import Linearisation, Values

# The width of the rounded corner of `positive_part`.
_SMOOTHING = 0.1
# The Hessian takes this share of that corner's true curvature.
_TRUE_SHARE = 0.7
# It takes this share of the reweighted least-squares bound on that curvature.
_BOUND_SHARE = 0.3


def positive_part(x: Numeric) -> Numeric:
    """A smooth max(x, 0), for numbers or symbols."""
    return (x + (x * x + _SMOOTHING**2) ** 0.5) / 2


@dataclass(frozen=True)
class Formulation:
    """An optimal control problem in symbols. Each term is a matrix of any shape under a name that users may see.

    The cost is Σ squares² + Σ weight · positive_part(value).

    Attributes:
        variables: The column x, in time order with the global variables last.
        inputs, outputs: Symbols for `KnotDynamics`, a column for each knot. The terms may use them and x.
        inputs_of_variables: What `inputs` stands for, as an expression of x.
        positive_parts: A value and a weight of the same shape under each name.
        equalities, inequalities: Expressions to keep at zero, and at or above zero.
        damping, durations: As in `Problem`.
        parameters: A column of symbols that each `Transcription` gives its own values.
        reported: Any expression of x and the inputs, with a column for each knot, whose value is wanted afterwards.
    """

    variables: SX
    inputs: SX
    outputs: SX
    inputs_of_variables: SX
    squares: dict[str, SX]
    equalities: dict[str, SX]
    inequalities: dict[str, SX]
    damping: Array
    durations: Sequence[int]
    positive_parts: dict[str, tuple[SX, SX]] = field(default_factory=dict)
    parameters: SX = field(default_factory=lambda: SX(0, 1))
    reported: SX = field(default_factory=lambda: SX(0, 1))

    @cached_property
    def functions(self) -> tuple["_Differentiated", "_Differentiated"]:
        """The inputs as a function of x, and the terms as one of x, the inputs and the outputs."""
        arguments = casadi.veccat(self.variables, self.inputs, self.outputs)
        return (
            _Differentiated(self.variables, self.parameters, casadi.vec(self.inputs_of_variables)),
            _Differentiated(arguments, self.parameters, casadi.vertcat(*self.groups())),
        )

    @cached_property
    def report(self) -> casadi.Function:
        return casadi.Function("report", [self.variables, self.inputs, self.parameters], [self.reported])

    def groups(self) -> list[SX]:
        """Columns of the squares, the positive parts' values and weights, the equalities and the inequalities."""
        parts = self.positive_parts.values()
        groups = (
            self.squares.values(),
            [value for value, _ in parts],
            [weight for _, weight in parts],
            self.equalities.values(),
            self.inequalities.values(),
        )
        return [casadi.vertcat(SX(0, 1), *(casadi.vec(term) for term in group)) for group in groups]


class Transcription:
    """A `Problem` that evaluates a formulation for one `pinocchio.Model` and one value of each parameter."""

    def __init__(self, formulation: Formulation, model: pinocchio.Model, parameters: Sequence[float] = ()) -> None:
        self.formulation, self.parameters = formulation, np.array(parameters, float)
        self.damping, self.durations = formulation.damping, list(formulation.durations)
        constraints = (*formulation.equalities.items(), *formulation.inequalities.items())
        self.constraint_names = [name for name, term in constraints for _ in range(term.numel())]
        self._ends = np.cumsum([group.numel() for group in formulation.groups()])
        self._knots = formulation.inputs.shape[1]
        self._inputs, self._terms = (_Bound(function, self.parameters) for function in formulation.functions)
        self._dynamics = KnotDynamics(model)

    def inputs(self, x: Array) -> Array:
        """The inputs of `KnotDynamics`, a row for each knot."""
        return self._inputs.value(x).reshape(self._knots, -1)

    def reported(self, x: Array) -> Array:
        """The formulation's `reported`, a row for each knot."""
        return np.array(self.formulation.report(x, self.inputs(x).T, self.parameters)).T

    def values(self, x: Array) -> Values:
        """The cost and the constraints at `x`."""
        return self._values(self.evaluate(x))

    def cost_terms(self, x: Array) -> dict[str, float]:
        """Each named term's part of the cost."""
        squares, value, weight, *_ = self.evaluate(x)
        parts = np.concatenate([squares**2, weight * positive_part(value)])
        sizes = {name: term.numel() for name, term in self.formulation.squares.items()}
        sizes |= {name: term.numel() for name, (term, _) in self.formulation.positive_parts.items()}
        pieces = np.split(parts, np.cumsum(list(sizes.values()))[:-1])
        return {name: float(piece.sum()) for name, piece in zip(sizes, pieces, strict=True)}

    def linearise(self, x: Array) -> Linearisation:
        """The values at `x`, with their Jacobians and the root of the Gauss-Newton Hessian."""
        inputs, inputs_by_x = self.inputs(x), self._inputs.jacobian(x)
        outputs, outputs_by_inputs = self._dynamics.linearise(inputs)
        arguments = np.concatenate([x, inputs.ravel(), outputs.ravel()])
        identity = sparse.csr_array(sparse.identity(len(x), format="csr"))
        arguments_by_x = sparse.vstack([identity, inputs_by_x, outputs_by_inputs @ inputs_by_x], format="csr")
        jacobian = self._terms.jacobian(arguments) @ arguments_by_x
        groups = np.split(self._terms.value(arguments), self._ends[:-1])
        squares, value, weight, *_ = groups
        rounded = np.sqrt(value**2 + _SMOOTHING**2)
        slopes = np.concatenate([2 * squares, weight * (1 + value / rounded) / 2, positive_part(value)])
        # The true curvature vanishes away from the kink and lets steps jump across it, so a share of the
        # reweighted least-squares bound is mixed in.
        curvature = np.abs(weight) / (2 * rounded) * (_TRUE_SHARE * (_SMOOTHING / rounded) ** 2 + _BOUND_SHARE)
        _, curved, costs, equalities, _ = self._ends
        root = jacobian[:curved]
        root.data *= np.repeat(np.sqrt(np.append(np.full(len(squares), 2.0), curvature)), np.diff(root.indptr))
        gradient = np.pad(slopes, (0, jacobian.shape[0] - costs)) @ jacobian
        return Linearisation(self._values(groups), gradient, root, jacobian[costs:equalities], jacobian[equalities:])

    def evaluate(self, x: Array) -> list[Array]:
        """The values of the formulation's `groups`."""
        inputs = self.inputs(x)
        arguments = np.concatenate([x, inputs.ravel(), self._dynamics.outputs(inputs).ravel()])
        return np.split(self._terms.value(arguments), self._ends[:-1])

    @staticmethod
    def _values(groups: Sequence[Array]) -> Values:
        squares, value, weight, equalities, inequalities = groups
        return Values(float(squares @ squares + weight @ positive_part(value)), equalities, inequalities)


class _Differentiated:
    """A column of expressions and its Jacobian by `argument`, as CasADi functions."""

    def __init__(self, argument: SX, parameters: SX, expression: SX) -> None:
        expression = casadi.densify(expression)
        # CasADi stores columns, so the transpose's storage is the Jacobian's by rows.
        transposed = casadi.jacobian(expression, argument).T
        pattern = transposed.sparsity()
        self.structure = np.array(pattern.row(), np.int32), np.array(pattern.colind(), np.int32)
        self.shape = transposed.shape[::-1]
        self.value = casadi.Function("value", [argument, parameters], [expression])
        self.jacobian = casadi.Function("jacobian", [argument, parameters], [transposed])


class _Bound:
    """Evaluates such functions for fixed parameters, straight into NumPy's memory."""

    def __init__(self, functions: _Differentiated, parameters: Array) -> None:
        self._structure, self._shape, self._parameters = functions.structure, functions.shape, parameters
        self._value, self._jacobian = functions.value.buffer(), functions.jacobian.buffer()

    def value(self, argument: Array) -> Array:
        return self._call(self._value, argument, self._shape[0])

    def jacobian(self, argument: Array) -> sparse.csr_array:
        entries = self._call(self._jacobian, argument, len(self._structure[0]))
        return sparse.csr_array((entries, *self._structure), shape=self._shape)

    def _call(self, function: tuple[casadi.FunctionBuffer, Callable[[], None]], argument: Array, size: int) -> Array:
        (buffer, run), argument, result = function, np.array(argument, float), np.empty(size)
        # CasADi's stubs ask for a size that these methods do not take.
        buffer.set_arg(0, argument.data)  # type: ignore[call-arg]
        buffer.set_arg(1, self._parameters.data)  # type: ignore[call-arg]
        buffer.set_res(0, result.data)  # type: ignore[call-arg]
        run()
        return result
