# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a transmitter's modulations and scrambling from the first packet that passes."""

import itertools

import numpy as np

from .._chunks import Chunk
from ._decoder import Link, Mode, Packet, decode
from ._plan import MODULATIONS

#: Samples that are tried at once: several of the longest packets.
PROBE_SAMPLES = 2**18
_MOST_PROBES_KEPT = 16


class ModeSearch:
    """Fills in `mode`. It keeps the samples from the first header on, to be decoded afterwards."""

    def __init__(self, link: Link, mode: Mode) -> None:
        self.mode = mode
        self._kept: list[Chunk] = []
        self.dropped = 0  # samples before those kept
        self._link = link
        self._has_seen_header = self._has_given_up = False

    @property
    def is_over(self) -> bool:
        is_known = None not in vars(self.mode).values()
        return is_known or self._has_given_up

    def take_kept(self) -> list[Chunk]:
        kept, self._kept = self._kept, []
        return kept

    def add(self, probe: Chunk) -> None:
        # With the stretch before, so that a packet on the boundary is whole.
        before = [each[-PROBE_SAMPLES // 4 :] for each in self._kept[-1:]]
        self._try_modes(np.concatenate([*before, probe]))
        if not self._has_seen_header and self._kept:
            self.dropped += len(self._kept.pop())
        self._kept.append(probe)
        self._has_given_up = len(self._kept) >= _MOST_PROBES_KEPT

    def _try_modes(self, samples: Chunk) -> None:
        mode = self.mode
        for header_bits, scrambled in itertools.product(
            [mode.header_bits] if mode.header_bits else (1, 2),
            (False, True) if mode.scrambled is None else [mode.scrambled],
        ):
            # The densest first: its frames are the shortest, so they swallow no later header.
            for bits in [mode.payload_bits] if mode.payload_bits else [*MODULATIONS.values()][::-1]:
                trial = Mode(header_bits, bits, scrambled)
                found: list[Packet] = []
                decode(iter([samples]), self._link, trial, found.append)
                if not found:
                    break
                self._has_seen_header = True
                if any(packet.passed for packet in found):
                    self.mode = trial
                    return
