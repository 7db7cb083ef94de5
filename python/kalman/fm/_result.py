# SPDX-License-Identifier: GPL-3.0-or-later
"""What the FM receiver gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._arguments import whole_if_possible
from .._chunks import Chunk, all_parts


@dataclass(frozen=True, eq=False)
class Result:
    """One row per transmitter, in order of keying up. Column 0 is the first input sample.

    Attributes:
        frequency: The phase step per sample in Hz, carrier offset included; 0 while absent.
        variance: Of `frequency`, in Hz squared; `rate**2 / 12` while absent.
        iq: Each transmitter alone: the filtered channel, or with two, rebuilt from its amplitude
            and phase.
        rate: Samples per second of those three.
        audio: After band-pass, de-emphasis and squelch.
        active: Where the squelch is open.
        audio_rate: Samples per second of those two.
        side: (L - R) / 2, so that left is `audio + side` and right is `audio - side`. It has no
            rows unless `stereo` is set, and is silent for a station with no pilot.
    """

    frequency: NDArray[np.float32]
    variance: NDArray[np.float32]
    iq: NDArray[np.complex64]
    rate: float
    audio: NDArray[np.float32]
    active: NDArray[np.bool_]
    audio_rate: float
    side: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 0), np.float32))

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        """Return a `Stream`'s results as one."""
        results = all_parts(parts, cls)
        arrays = {
            name: np.hstack([getattr(each, name) for each in results])
            for name in (each.name for each in fields(cls))
            if isinstance(getattr(results[0], name), np.ndarray)
        }
        return replace(results[0], **arrays)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Report:
    """Means over at most 0.1 s in which nobody keyed up or down, with an item per transmitter.

    Attributes:
        start_s, stop_s: From the first input sample.
        present: Whether there is a carrier. Without one, the rest is NaN or "".
        power_db: The carrier's; 0 is an amplitude of 1.
        carrier_error_hz: The carrier's distance from the channel's centre.
        cnr_db: The carrier-to-noise ratio.
        tone: The CTCSS tone or DCS code, such as "88.5" or "D023N"; "" until one is found.
        kind: "fm", "am" or "digital"; "" while that is not clear.
    """

    start_s: float
    stop_s: float
    present: tuple[bool, ...]
    power_db: tuple[float, ...]
    carrier_error_hz: tuple[float, ...]
    cnr_db: tuple[float, ...]
    tone: tuple[str, ...] = ()
    kind: tuple[str, ...] = ()


def next_result(kernel: _native.FmStream, samples: Chunk, *, last: bool) -> Result:
    plan = kernel.plan
    frequency, variance, rebuilt, audio, active, side = kernel.process(samples, last=last)
    return Result(
        frequency=frequency,
        variance=variance,
        iq=rebuilt,
        rate=whole_if_possible(plan.rate_hz),
        audio=audio,
        active=active,
        audio_rate=whole_if_possible(plan.audio_rate_hz),
        side=side,
    )


def next_reports(kernel: _native.FmStream) -> list[Report]:
    plan = kernel.plan
    return [
        Report(
            each.first / plan.rate_hz,
            each.last / plan.rate_hz,
            tuple(each.present[: plan.transmitters]),
            tuple(each.power_db[: plan.transmitters]),
            tuple(each.offset_hz[: plan.transmitters]),
            tuple(each.cnr_db[: plan.transmitters]),
            tuple(each.tone[: plan.transmitters]),
            tuple(each.kind[: plan.transmitters]),
        )
        for each in kernel.take_reports()
    ]
