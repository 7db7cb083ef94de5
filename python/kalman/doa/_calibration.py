# SPDX-License-Identifier: GPL-3.0-or-later
"""Each channel's delay, phase and gain: the file, and the filters that undo them."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import many_channels, optional_number
from .._drafts import drafted
from .._tables import cell_number, is_number, read_rows, read_text

_FORMAT = "gr-kalman calibration"
_VERSION = 1
_LIMITS = {"delay_samples": 1e6, "phase_deg": 1e6, "gain_db": 100}
#: A radio tunes to within this of what was asked for and stored.
SAME_FREQUENCY_HZ = 10

# Taps each side of the fractional-delay filter's centre.
_REACH = 16
_NEGLIGIBLE_SAMPLES = 1e-3


@dataclass(frozen=True)
class Calibration:
    """How each channel differs from a perfect one. Applying it undoes that.

    Attributes:
        delay_samples: How late each channel is.
        phase_deg: Its phase lead at the centre frequency.
        gain_db: Its gain.
        center_frequency: Where it was measured, if known. It holds only there.
        sample_rate: The rate at which the delays count, if known.
    """

    delay_samples: Sequence[float]
    phase_deg: Sequence[float]
    gain_db: Sequence[float]
    center_frequency: float | None = None
    sample_rate: float | None = None

    def __post_init__(self) -> None:
        for name, limit in _LIMITS.items():
            given = getattr(self, name)
            try:
                values = np.array(given, float)
            except (TypeError, ValueError, OverflowError):
                values = np.array(np.nan)
            if (
                values.shape != np.shape(self.delay_samples)
                or values.ndim != 1
                or not 2 <= len(values) <= 16
                or not np.all(np.abs(values) <= limit)
            ):
                raise ValueError(
                    f"{name} is {given!r:.80}, but must be a number within \u00b1{limit:g} "
                    "for each of 2 to 16 channels"
                )
            object.__setattr__(self, name, tuple(values.tolist()))
        for name in ("center_frequency", "sample_rate"):
            given = getattr(self, name)
            try:
                value = optional_number(name, given)
            except ValueError:
                value = np.nan
            if value is not None and not 0 <= value < np.inf:
                raise ValueError(f"{name} is {given!r:.30}, but must be a number of Hz, or absent")
            object.__setattr__(self, name, value)

    @property
    def channels(self) -> int:
        return len(self.delay_samples)

    def apply(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """Return (n, channels) samples corrected. Samples moved in from outside are zero."""
        values = many_channels("samples", samples, self.channels, np.complex64)
        corrector = AlignedCorrector(self, outside=0)
        return np.concatenate([corrector.process(values), corrector.finish()])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write versioned JSON. An earlier file is replaced only once the new one is whole."""
        target = Path(path)
        text = json.dumps({"format": _FORMAT, "version": _VERSION, **asdict(self)}, indent=2)
        with drafted(target.parent, [target.name]) as drafts:
            drafts[target.name].write_text(text + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str], channels: int | None = None) -> "Calibration":
        """Read our JSON, or gr-doa's antenna or phase-offset file.

        A phase-offset file leaves out the reference channel, unless it has `channels` lines.
        """
        text = read_text(Path(path))
        try:
            is_json = text.lstrip().startswith(("{", "[")) or f'"{_FORMAT}"' in text
            result = _from_json(text) if is_json else _from_gr_doa(Path(path), text, channels)
        except ValueError as error:
            named = str(error).startswith(str(Path(path)))
            raise ValueError(str(error) if named else f"{path}: {error}") from None
        if channels not in (None, result.channels):
            raise ValueError(
                f"{path} is for {result.channels} channels, not {channels}: calibrate again"
            )
        return result


def _from_json(text: str) -> Calibration:
    try:
        stored = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"not valid JSON ({error}): mend it, or calibrate again") from None
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise ValueError(f'no calibration, since it lacks "format": "{_FORMAT}"')
    if stored.get("version") not in (_VERSION, str(_VERSION)):
        raise ValueError(
            f"its version is {stored.get('version')!r:.20}, but must be {_VERSION}: "
            "upgrade gr-kalman"
        )
    if missing := _LIMITS.keys() - stored.keys():
        raise ValueError(f"{min(missing)} is missing: mend it, or calibrate again")
    return Calibration(**{field.name: stored.get(field.name) for field in fields(Calibration)})  # type: ignore[arg-type]


def _from_gr_doa(path: Path, text: str, channels: int | None) -> Calibration:
    rows = read_rows(text, lone_decimal_commas=True)
    while rows and not is_number(rows[0].cells[0]):  # a title
        rows.pop(0)
    widths = {len(row.cells) for row in rows}
    if widths not in ({1}, {2}):
        raise ValueError(
            "no calibration: it must be gr-kalman's JSON, "
            "or gr-doa's lines of one phase, or of a gain and a phase"
        )
    table = np.array([[cell_number(path, row, k) for k in range(len(row.cells))] for row in rows])
    if widths == {2}:
        gain, phase_rad = table.T
        if np.any(gain <= 0):
            raise ValueError(f"a gain is {gain.min():g}, but each must be a ratio above 0")
    else:
        # These are corrections, not errors.
        phase_rad = -table[:, 0] if len(table) == channels else np.append(0, -table[:, 0])
        gain = np.ones_like(phase_rad)
    return Calibration(
        [0] * len(gain), np.rad2deg(phase_rad).tolist(), (20 * np.log10(gain)).tolist()
    )


class Corrector:
    """Applies a calibration chunk by chunk. Its output is `delay` samples late."""

    def __init__(self, calibration: Calibration, before: float = 0) -> None:
        late = np.array(calibration.delay_samples)
        whole = np.rint(late).astype(int)
        longest = max(int(whole.max()), 0)
        self.delay = longest + _REACH
        place = np.arange(-_REACH, _REACH + 1) + (late - whole)[:, None]
        window = np.i0(5 * np.sqrt(1 - (place / (_REACH + 1)) ** 2)) / np.i0(5)
        gain = 10 ** (np.array(calibration.gain_db) / 20)
        error = gain * np.exp(1j * np.deg2rad(calibration.phase_deg))
        self._taps = (np.sinc(place) * window / error[:, None]).astype(np.complex64)
        self._fractional = np.abs(late - whole) > _NEGLIGIBLE_SAMPLES
        self._past = [
            np.full(longest - shift + 2 * _REACH, before, np.complex64) for shift in whole
        ]

    def correct(self, channel: int, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        count, taps = len(samples), self._taps[channel]
        joined = np.concatenate([self._past[channel], samples])
        self._past[channel] = joined[count:]
        with np.errstate(invalid="ignore", over="ignore"):
            if self._fractional[channel] and count:
                return np.convolve(joined[: count + 2 * _REACH], taps, "valid")
            return np.asarray(joined[_REACH : _REACH + count] * taps[_REACH])


class AlignedCorrector:
    """The same on (n, channels) chunks, without the delay. It takes `outside` beyond both ends."""

    def __init__(self, calibration: Calibration, outside: float) -> None:
        self._corrector = Corrector(calibration, outside)
        self._unwanted = self._corrector.delay
        self._beyond = np.full((self._unwanted, calibration.channels), outside, np.complex64)

    def process(self, chunk: NDArray[np.complex64]) -> NDArray[np.complex64]:
        columns = [self._corrector.correct(*channel) for channel in enumerate(chunk.T)]
        first, self._unwanted = self._unwanted, max(self._unwanted - len(chunk), 0)
        return np.column_stack(columns)[first:]

    def finish(self) -> NDArray[np.complex64]:
        return self.process(self._beyond)
