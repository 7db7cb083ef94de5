# SPDX-License-Identifier: GPL-3.0-or-later
"""A state-space model as people type it."""

from dataclasses import KW_ONLY, dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native

Matrix = NDArray[np.complex128]

_REQUIRED = ("F", "H", "Q", "R")
_FIXED = ("start", "start_covariance")


def _numbers(name: str, values: ArrayLike | None) -> Matrix:
    try:
        if values is None or np.asarray(values).dtype.kind in "SU":
            raise TypeError
        return np.array(values, np.complex128)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} is {values!r:.60}, but must hold numbers, in rows of equal length"
        ) from None


def _sizes(given: dict[str, Matrix]) -> tuple[int, int]:
    """Return the numbers of states and outputs."""
    states = next((given[name].shape[-1] for name in "FHQ" if given[name].ndim), 1)
    observed = given["H"]
    return states, states if observed.ndim == 0 else np.atleast_2d(observed).shape[-2]


def _shaped(name: str, values: Matrix, states: int, outputs: int) -> Matrix:
    rows = outputs if name[0] in "HR" else states
    columns = outputs if name[0] == "R" else states
    wanted = (states,) if name == "start" else (rows, columns)
    result = values
    if name == "start":
        result = np.full(states, values) if values.ndim == 0 else values.reshape(-1)
    elif values.ndim == 0 and (rows == columns or values == 0):
        result = np.where(np.eye(rows, columns, dtype=bool), values, 0)
    elif values.ndim == 1:
        result = (
            values[None] if name[0] == "H" else np.diag(values) if len(values) == rows else values
        )
    may_vary = name not in _FIXED
    if result.shape != wanted and not (may_vary and result.shape[1:] == wanted):
        raise ValueError(
            f"{name} has shape {values.shape}, but must be {wanted}"
            + (f", or (steps, {rows}, {columns})," if may_vary else "")
            + f" in a model of {states} state(s) and {outputs} output(s)"
        )
    result.flags.writeable = False
    return result


@dataclass(frozen=True, eq=False)
class Model:
    """A model of 1 to 32 complex states x and as many outputs y.

        x[n] = F x[n-1] + F_conj conj(x[n-1]) + w      E[w w^H] = Q, E[w w^T] = Q_pseudo
        y[n] = H x[n]   + H_conj conj(x[n])   + v      E[v v^H] = R, E[v v^T] = R_pseudo

    Without the optional terms it is the conventional complex filter's. A number stands for that
    multiple of the identity, and a flat list for a diagonal, or for the one row of `H` or
    `H_conj`. A matrix that changes has the shape (steps, rows, columns). The fields hold
    read-only arrays; `dataclasses.replace` makes a changed copy.

    Attributes:
        start: The state before the first step; zero by default.
        start_covariance: Of `start`; by default about a million times the noise.

    Raises:
        ValueError: If the shapes disagree, or no noise could have the covariances given.
    """

    F: ArrayLike
    H: ArrayLike
    Q: ArrayLike
    R: ArrayLike
    Q_pseudo: ArrayLike | None = None
    R_pseudo: ArrayLike | None = None
    F_conj: ArrayLike | None = None
    H_conj: ArrayLike | None = None
    _: KW_ONLY
    start: ArrayLike | None = None
    start_covariance: ArrayLike | None = None

    def __post_init__(self) -> None:
        given = {
            name: _numbers(name, values)
            for name, values in _fields(self).items()
            if values is not None or name in _REQUIRED
        }
        states, outputs = _sizes(given)
        if not (1 <= states <= 32 and 1 <= outputs <= 32):
            raise ValueError(
                f"the model has {states} states and {outputs} outputs, but must have 1 to 32 of "
                "each; a matrix that changes has the shape (steps, rows, columns)"
            )
        for name, values in given.items():
            object.__setattr__(self, name, _shaped(name, values, states, outputs))
        if len(set(varying_steps(self).values())) > 1:
            raise ValueError(
                f"the matrices that change must all have as many steps: {varying_steps(self)}"
            )
        native_model(self).check()

    @property
    def states(self) -> int:
        return np.shape(self.H)[-1]

    @property
    def outputs(self) -> int:
        return np.shape(self.H)[-2]


def _fields(model: Model) -> dict[str, ArrayLike | None]:
    return {field.name: getattr(model, field.name) for field in fields(Model)}


def varying_steps(model: Model) -> dict[str, int]:
    """Return the number of steps of each matrix that changes."""
    shapes = {name: np.shape(each) for name, each in _fields(model).items() if each is not None}
    return {name: shape[0] for name, shape in shapes.items() if len(shape) == 3 and shape[0] != 1}


def native_model(model: Model) -> _native.WidelyLinearModel:
    if not isinstance(model, Model):
        raise ValueError(f"model is {model!r:.60}, but must be a kalman.widely_linear.Model")
    arrays = [np.asarray(() if each is None else each, complex) for each in _fields(model).values()]
    return _native.WidelyLinearModel(model.states, model.outputs, arrays)
