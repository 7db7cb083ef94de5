# SPDX-License-Identifier: GPL-3.0-or-later
"""The survivor filter as a textbook would write it, to check the fast one against.

Each transmitter has the state (m[n], ..., m[n - 13], f, p), in radians and samples:

    m[n] = sum_k h[k] m[n - k] + noise;   f[n] = f[n - 1] + noise;   p[n] = p[n - 1] + f + m[n]

A sample measures the phases in one of two ways, with the same covariance. Each sequence of such
choices has a state of its own, all share one covariance, and the likeliest few sequences survive.
"""

from dataclasses import dataclass, replace

import numpy as np

ORDER = 14
LAG = ORDER - 1
OFFSET, PHASE = ORDER, ORDER + 1
SIZE = ORDER + 2
SLOTS = (0, 1)

SURVIVORS = 8
MERGING_DEPTH = 8
T_FREEDOM = 8
MOST_NIS = 9
UNKNOWN_PHASE_VARIANCE = 10


def wrap(angle):
    return (angle + np.pi) % (2 * np.pi) - np.pi


def states_of(slot):
    return slice(slot * SIZE, (slot + 1) * SIZE)


@dataclass(frozen=True)
class Survivor:
    x: np.ndarray
    cost: float = 0
    choices: tuple = ()
    #: Its state after each sample so far.
    history: tuple = ()


def lagged_phases(x):
    """Return each slot's phase LAG samples ago: the present one, less the steps since."""
    slots = np.reshape(x, (*np.shape(x)[:-1], len(SLOTS), SIZE))
    return slots[..., PHASE] - slots[..., :LAG].sum(axis=-1) - LAG * slots[..., OFFSET]


def innovations(z, phases):
    """Return the two candidates for the measured phases less the predicted ones."""
    if len(phases) == 1:
        nearest = wrap(z["angle"] - phases)
        return [nearest, nearest - 2 * np.pi * np.sign(nearest)]
    candidates = []
    for handedness in (1, -1):
        error = z["angle"] + handedness * z["spread"].astype(float) - phases
        # The envelope measures the difference of the phases, so that is wrapped as one angle.
        stronger = error[z["stronger"]]
        candidates.append(wrap(stronger) + wrap(error - stronger))
    return candidates


def negative_log_likelihood(e, precision):
    """Gaussian for one carrier, and Student's t for two."""
    nis = e @ precision @ e
    return nis / 2 if len(e) == 1 else (T_FREEDOM + 2) / 2 * np.log1p(nis / T_FREEDOM)


class PlainSurvivorFilter:
    def __init__(self, tuning):
        self.tuning = tuning
        self.F = np.eye(len(SLOTS) * SIZE)
        self.P = np.zeros_like(self.F)
        self.q = np.zeros(len(SLOTS))
        self.q_factor = np.ones(len(SLOTS))
        self.expected_offset = np.zeros(len(SLOTS))
        self.present = []
        #: The likeliest first.
        self.survivors = [Survivor(np.zeros(len(self.F)))]

    def set_model(self, slot, weights, noise_variance):
        F = np.zeros((SIZE, SIZE))
        F[0, :ORDER] = weights
        F[1:ORDER, :LAG] = np.eye(LAG)
        F[OFFSET, OFFSET] = 1
        F[PHASE] = F[0]
        F[PHASE, [OFFSET, PHASE]] = 1
        self.F[states_of(slot), states_of(slot)] = F
        self.q[slot] = noise_variance

    def expect_offset(self, slot, offset):
        self.expected_offset[slot] = offset

    def step(self, z):
        self._follow_keying(z)
        self._predict()
        if self.present and not z["missing"]:
            self._update(z)
        self.survivors = [replace(s, history=(*s.history, s.x)) for s in self.survivors]

    def offsets(self):
        return self.survivors[0].x[OFFSET::SIZE]

    def lagged_step_variances(self):
        """Of m[n - LAG] + f."""
        step = np.zeros(SIZE)
        step[[LAG, OFFSET]] = 1
        return [step @ self.P[states_of(slot), states_of(slot)] @ step for slot in SLOTS]

    def _follow_keying(self, z):
        present = [slot for slot in SLOTS if z["present"][slot]]
        for slot in present:
            phase = slot * SIZE + PHASE
            if slot not in self.present:
                self._key_up(slot)
            elif z["after_break"] or self.P[phase, phase] > UNKNOWN_PHASE_VARIANCE:
                self._forget(phase, UNKNOWN_PHASE_VARIANCE)
        self.present = present

    def _key_up(self, slot):
        first = slot * SIZE
        for message in range(ORDER):
            self._forget(first + message, self.q[slot])
        self._forget(first + OFFSET, self.tuning.first_offset_variance)
        self._forget(first + PHASE, UNKNOWN_PHASE_VARIANCE)
        self.q_factor[slot] = 1
        x = self.survivors[0].x.copy()
        x[states_of(slot)] = 0
        x[first + OFFSET] = self.expected_offset[slot]
        self.survivors = [replace(self.survivors[0], x=x)]

    def _forget(self, state, variance):
        self.P[state, :] = self.P[:, state] = 0
        self.P[state, state] = variance

    def _predict(self):
        Q = np.zeros_like(self.P)
        for slot in SLOTS:
            driven = [slot * SIZE, slot * SIZE + PHASE]
            Q[np.ix_(driven, driven)] = self.q[slot] * self.q_factor[slot]
            Q[slot * SIZE + OFFSET, slot * SIZE + OFFSET] = self.tuning.offset_walk_variance
        self.P = self.F @ self.P @ self.F.T + Q
        self.survivors = [replace(s, x=self.F @ s.x) for s in self.survivors]

    def _update(self, z):
        H = np.eye(len(self.P))[[slot * SIZE + PHASE for slot in self.present]]
        R = np.array([[z["variance"][0], z["covariance"]], [z["covariance"], z["variance"][1]]])
        S = H @ self.P @ H.T + R[np.ix_(self.present, self.present)]
        precision = np.linalg.inv(S)
        K = self.P @ H.T @ precision
        P = self.P - K @ S @ K.T
        self.P = (P + P.T) / 2

        children = []
        for parent in self.survivors:
            for choice, e in enumerate(innovations(z, H @ parent.x)):
                cost = parent.cost + negative_log_likelihood(e, precision)
                choices = (*parent.choices, choice)[-MERGING_DEPTH:]
                children.append((Survivor(parent.x + K @ e, cost, choices, parent.history), e))

        # Of children that agree on their latest choices only the likeliest counts.
        distinct = {}
        for child, e in sorted(children, key=lambda pair: pair[0].cost):
            distinct.setdefault(child.choices, (child, e))
        self.survivors, errors = zip(*list(distinct.values())[:SURVIVORS], strict=True)
        self._adapt_noise(np.array(errors), precision)

    def _adapt_noise(self, errors, precision):
        """Scale each q so that the NIS of its phase, given the other phase, tends to 1."""
        costs = np.array([s.cost for s in self.survivors])
        squares = np.average((errors @ precision) ** 2, axis=0, weights=np.exp(costs[0] - costs))
        nis = np.minimum(squares / np.diag(precision), MOST_NIS)
        factor = self.q_factor[self.present] * (1 + self.tuning.adaptation_rate * (nis - 1))
        self.q_factor[self.present] = factor.clip(self.tuning.least_factor, self.tuning.most_factor)
