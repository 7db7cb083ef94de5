# SPDX-License-Identifier: GPL-3.0-or-later
"""Over what phase error an observer's gain is stable."""

from dataclasses import dataclass

from .. import _native
from .._arguments import number, optional_number


@dataclass(frozen=True)
class PopovResult:
    """The outcome of `popov_test`.

    Attributes:
        stable: Whether small errors die away.
        phase_error_rad: Errors die away while they stay below this; 0 if not `stable`.
        pole_moduli: Of the linear error system, largest first.
        peak: H, the peak of the Popov function; infinite if not `stable`.
        q: The multiplier that gave it.
    """

    stable: bool
    phase_error_rad: float
    pole_moduli: tuple[float, float]
    peak: float
    q: float


def popov_test(
    frequency_gain: float,
    phase_gain: float,
    frequency_decay: float = 0.9,
    q: float | None = None,
) -> PopovResult:
    """Test the loop `w' = mu w + K1 sin(e)`, `p' = p + w + K2 sin(e)` with phase error e.

    The test is sufficient, not necessary, and local: no gain rules out a cycle slip.

    Args:
        frequency_gain: K1.
        phase_gain: K2.
        frequency_decay: mu.
        q: Popov's multiplier, from 0 to 100. None finds the one that proves most.
    """
    (larger, smaller), used_q, peak, phase_error_rad = _native.fm_popov_test(
        number("frequency_gain", frequency_gain),
        number("phase_gain", phase_gain),
        number("frequency_decay", frequency_decay),
        optional_number("q", q),
    )
    return PopovResult(phase_error_rad > 0, phase_error_rad, (larger, smaller), peak, used_q)
