# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's filter as written, on [x; conj x], and a smoother that solves for all at once."""

import numpy as np
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman.widely_linear import Model
from scipy.linalg import block_diag


def augmented(model, plain, conjugate, step):
    def at(name):
        matrix = getattr(model, name)
        return 0 * at(plain) if matrix is None else matrix[step] if matrix.ndim == 3 else matrix

    top, side = at(plain), at(conjugate)
    return np.block([[top, side], [side.conj(), top.conj()]])


def matrices(model, step):
    pairs = (("F", "F_conj"), ("H", "H_conj"), ("Q", "Q_pseudo"), ("R", "R_pseudo"))
    return [augmented(model, *pair, step) for pair in pairs]


def prior(model):
    covariance = model.start_covariance
    return np.r_[model.start, model.start.conj()], block_diag(covariance, covariance.conj())


def augmented_filter(observations, model):
    """Equations 9 to 13. Returns the state, prediction, variance and pseudovariance."""
    (x, M), rows, n = prior(model), [], model.states
    for step, observation in enumerate(observations):
        F, H, Q, R = matrices(model, step)
        x = F @ x
        M = F @ M @ F.conj().T + Q
        prediction = (H @ x)[: model.outputs]
        y = np.r_[observation, observation.conj()]
        if (seen := np.isfinite(y)).any():
            H, R = H[seen], R[np.ix_(seen, seen)]
            S = H @ M @ H.conj().T + R
            G = M @ H.conj().T @ np.linalg.pinv(S, rcond=1e-11, hermitian=True)
            x = x + G @ (y[seen] - H @ x)
            M = (np.eye(2 * n) - G @ H) @ M
            M = (M + M.conj().T) / 2
        rows.append((x[:n], prediction, np.diag(M)[:n].real, np.diag(M, n)))
    return [np.array(column) for column in zip(*rows, strict=True)]


def conditional_moments(observations, model):
    """Return each state's mean, variance and pseudovariance given every observation."""
    steps, size, n = len(observations), 2 * model.states, model.states
    F, H, Q, R = zip(*(matrices(model, step) for step in range(steps)), strict=True)
    start, start_covariance = prior(model)
    reach, rows = np.eye(size, size * (steps + 1), dtype=complex), []
    for step in range(steps):
        reach = F[step] @ reach + np.eye(size, size * (steps + 1), size * (step + 1))
        rows.append(reach)
    reach = np.vstack(rows)
    mean = reach[:, :size] @ start
    M = reach @ block_diag(start_covariance, *Q) @ reach.conj().T
    y = np.hstack([observations, observations.conj()]).ravel()
    seen = np.isfinite(y)
    H, R = block_diag(*H)[seen], block_diag(*R)[np.ix_(seen, seen)]
    G = np.linalg.solve(H @ M @ H.conj().T + R, H @ M).conj().T
    mean, M = mean + G @ (y[seen] - H @ mean), M - G @ H @ M
    columns = (mean, np.diag(M).real, np.r_[np.diag(M, n), np.zeros(n)])
    return [column.reshape(steps, size)[:, :n] for column in columns]


def random_model(rng, states, outputs, steps=None):
    """Return a stable model with every term present, and with `steps` all of them changing."""

    def matrix(rows, columns):
        shape = (steps, rows, columns) if steps else (rows, columns)
        return complex_noise(rng, np.prod(shape)).reshape(shape) / np.sqrt(columns)

    def noise(size):
        mixing = matrix(size, 3 * size)
        return mixing @ mixing.conj().swapaxes(-1, -2), mixing @ mixing.swapaxes(-1, -2)

    (Q, Q_pseudo), (R, R_pseudo) = noise(states), noise(outputs)
    return Model(
        0.5 * matrix(states, states),
        matrix(outputs, states),
        Q,
        R,
        Q_pseudo,
        R_pseudo,
        0.3 * matrix(states, states),
        matrix(outputs, states),
        start=complex_noise(rng, states),
        start_covariance=2,
    )
