# SPDX-License-Identifier: GPL-3.0-or-later
"""The calibration block."""

import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._arguments import flag, whole_number
from ._array import Array
from ._calibration import SAME_FREQUENCY_HZ, Calibration, Corrector
from ._measure import LEAST_SAMPLES, expected_response, measure_calibration

Streams = Sequence[NDArray[np.complex64]]


class doa_calibrator(gr.sync_block):  # type: ignore[misc]
    """Lines up the delay, phase and gain of coherent channels, and measures them when asked.

    Any message to the port "calibrate" starts a measurement. The port "status" sends a
    dictionary whenever its `state` changes: "uncalibrated", "measuring", "valid" or "stale".
    Where one output would not be finite, all are 0.

    Args:
        channels: Inputs and outputs, from 2 to 16.
        load: A `Calibration`, or a file to read one from.
        save: A file to write each new measurement to.
        array: With `bearing`, for a reference heard over the air.
        bearing: Of that source. None means that a splitter feeds every channel alike.
        length: Samples per measurement. Delays up to a quarter of it are found.
        calibrate_at_start: Whether to measure the first samples.
    """

    def __init__(
        self,
        channels: int,
        load: Calibration | str | os.PathLike[str] | None = None,
        save: str | os.PathLike[str] | None = None,
        *,
        array: Array | None = None,
        bearing: float | None = None,
        length: int = 65536,
        calibrate_at_start: bool = False,
    ) -> None:
        if not 2 <= (channels := whole_number("channels", channels)) <= 16:
            raise ValueError(f"channels is {channels}, but must be from 2 to 16")
        if not LEAST_SAMPLES <= (length := whole_number("length", length)) <= 1 << 22:
            raise ValueError(f"length is {length}, but must be from {LEAST_SAMPLES} to {1 << 22}")
        expected_response(channels, array, bearing)
        if not isinstance(load, Calibration | str | os.PathLike | None):
            raise ValueError(f"load is {load!r:.60}, but must be a Calibration or a file name")
        if not isinstance(save, str | os.PathLike | None):
            raise ValueError(f"save is {save!r:.60}, but must be a file name")
        calibrate_at_start = flag("calibrate_at_start", calibrate_at_start)
        super().__init__("doa_calibrator", [np.complex64] * channels, [np.complex64] * channels)
        self._save, self._array, self._bearing = save, array, bearing
        self._calibration = Calibration(*np.zeros((3, channels)))
        self._corrector = Corrector(self._calibration)
        self._state = "uncalibrated"
        self._announced = ""
        self._capture = np.empty((length, channels), np.complex64)
        self._captured: int | None = 0 if calibrate_at_start else None
        self._frequency_hz: float | None = None
        self._lock = threading.RLock()
        self._log = gr.logger("doa_calibrator")
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(pmt.intern("status"))
        self.message_port_register_in(pmt.intern("calibrate"))
        self.set_msg_handler(pmt.intern("calibrate"), self._on_message)
        if load:
            self.set_calibration(
                load if isinstance(load, Calibration) else Calibration.load(load, channels)
            )

    def calibrate(self) -> None:
        """Measure the next samples, which must hold the reference."""
        with self._lock:
            self._captured = 0

    def calibration(self) -> Calibration:
        """Return the one in use, which is all zeros at first."""
        return self._calibration

    def set_calibration(self, calibration: Calibration) -> None:
        channels = self._calibration.channels
        if not isinstance(calibration, Calibration) or calibration.channels != channels:
            raise ValueError(
                f"calibration is {calibration!r}, but must be a Calibration of {channels} channels"
            )
        with self._lock:
            self._calibration, self._corrector = calibration, Corrector(calibration)
            self._state, self._announced = "valid", ""

    def delay(self) -> int:
        """Return how many samples the outputs trail a channel whose own delay is 0."""
        return self._corrector.delay

    def work(self, inputs: Streams, outputs: Streams) -> int:
        count = len(outputs[0])
        with self._lock:
            self._announce()
            unbroken_from = 0
            if self._captured is not None:  # so that the result applies from the next sample
                count = min(count, len(self._capture) - self._captured)
            for m, channel in enumerate(inputs):
                outputs[m][:count] = self._corrector.correct(m, channel[:count])
                for tag in self.get_tags_in_window(m, 0, count):
                    self.add_item_tag(m, tag.offset + self.delay(), tag.key, tag.value, tag.srcid)
                    if m == 0 and self._is_break(tag) and self._captured is not None:
                        self._captured, unbroken_from = 0, tag.offset - self.nitems_read(0)
            # A snapshot of zeros is a missing one too, and harms no block that follows.
            broken = ~np.all([np.isfinite(output[:count]) for output in outputs], axis=0)
            for output in outputs if broken.any() else ():
                output[:count][broken] = 0
            if self._captured is not None:
                self._collect([channel[unbroken_from:count] for channel in inputs], self._captured)
            self._announce()
        return count

    def _on_message(self, _: object) -> None:
        self.calibrate()

    def _is_break(self, tag: Any) -> bool:  # noqa: ANN401
        key = pmt.symbol_to_string(tag.key) if pmt.is_symbol(tag.key) else ""
        if key == "rx_freq" and (pmt.is_real(tag.value) or pmt.is_integer(tag.value)):
            known_hz = self._frequency_hz or self._calibration.center_frequency
            if not abs(now_hz := pmt.to_double(tag.value)) <= 1e12:
                return True
            self._frequency_hz = now_hz
            if known_hz and abs(now_hz - known_hz) > SAME_FREQUENCY_HZ and self._state == "valid":
                self._state = "stale"
                self._log.warn(
                    f"the radio is now at {now_hz:.0f} Hz, not {known_hz:.0f} Hz, "
                    "so the calibration is stale: calibrate again"
                )
        return key in ("rx_freq", "rx_time")

    def _collect(self, channels: Streams, first: int) -> None:
        self._captured = first + len(channels[0])
        self._capture[first : self._captured] = np.column_stack(channels)
        if self._captured < len(self._capture):
            return
        self._captured = None
        try:
            self.set_calibration(
                measure_calibration(
                    self._capture,
                    self._array,
                    self._bearing,
                    center_frequency=self._frequency_hz,
                )
            )
            if self._save:
                self._calibration.save(self._save)
        except ValueError as error:
            self._log.error(f"not calibrated: {error}")
        except OSError as error:
            self._log.error(f"the calibration is in use, but was not saved: {error}")

    def _announce(self) -> None:
        state = self._state if self._captured is None else "measuring"
        if state == self._announced:
            return
        self._announced = state
        status: dict[str, object] = {"state": state, "stale": self._state == "stale"}
        for name in ("delay_samples", "phase_deg", "gain_db"):
            status[name] = np.array(getattr(self._calibration, name))
        self.message_port_pub(pmt.intern("status"), pmt.to_pmt(status))
