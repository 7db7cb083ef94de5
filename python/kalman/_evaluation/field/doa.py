# SPDX-License-Identifier: GPL-3.0-or-later
"""The direction finder, told nothing, beside MUSIC, told how many sources there are."""

from functools import partial

import numpy as np

from ..._sim.channels import Complexes
from ..._sim.doa.scenes import CIRCLE
from ..._sim.doa.scores import difference_deg
from ..._sim.doa.stock import music
from ..._sim.impairments.basics import Reals, amplitude, phasor
from ..._sim.impairments.catalogue import air
from ..._sim.impairments.chain import Chain
from ..._sim.impairments.entry import Link
from ...doa import track
from .harm import BEARING, Outcome, Share
from .subject import Subject, in_rows, widened

BLOCK = 256
# A track further off than this has not found the source, and scores as if it were this far.
FOUND_DEG = 15
# 0.41 s, about the frame of a KrakenSDR's own MUSIC.
_FRAME_BLOCKS = 20
_FRAMES = 5
# A track may outlast its source by 0.15 s.
_TAIL_BLOCKS = 7
# Of the phase from sample to sample, for FM that fills the channel.
_STEP_TURNS = 0.1
_APART_DEG = (50, 180)

# One narrowband channel, already filtered, at an SNR of 17 dB.
LINK = Link(12.5e3, 434e6, 12.5e3, amplitude(-17), echo_s=5e-6, array=CIRCLE)


def talker(bearing_deg: float, count: int, rng: np.random.Generator) -> Complexes:
    """Return an FM transmitter of unit power, as the elements hear it."""
    voice = phasor(np.cumsum(rng.normal(0, _STEP_TURNS, count)))
    return np.outer(voice, CIRCLE.steering(bearing_deg))


def _misses_deg(bearings: Reals, truth_deg: Reals) -> Reals:
    """Return (blocks, sources, tracks + 1). The last track never exists, so that there is one."""
    padded = np.column_stack([bearings, np.full(len(bearings), np.nan)])
    apart = np.abs(difference_deg(padded[:, None, :], truth_deg[:, None]))
    return np.asarray(np.nan_to_num(apart, nan=np.inf))


def _music_by_block(snapshots: Complexes, sources: int, blocks: int) -> Reals:
    by_frame = music(snapshots - snapshots.mean(axis=0), CIRCLE, _FRAME_BLOCKS * BLOCK, sources)
    return np.asarray(by_frame[np.minimum(np.arange(blocks) // _FRAME_BLOCKS, len(by_frame) - 1)])


def _trial(levels_db: tuple[float, ...], chain: Chain, seed: int) -> Outcome:
    rng = np.random.default_rng(seed)
    count = _FRAMES * _FRAME_BLOCKS * BLOCK
    truth_deg = rng.uniform(-180, 180) + np.array([0, rng.uniform(*_APART_DEG)])[: len(levels_db)]
    pairs = zip(levels_db, truth_deg, strict=True)
    snapshots = chain.receive(*(amplitude(db) * talker(deg, count, rng) for db, deg in pairs))
    tracks = track(snapshots, CIRCLE, BLOCK, sample_rate=LINK.rate_hz)

    keyed = in_rows(chain.on_air(np.ones(count)), BLOCK)
    blocks = len(keyed)
    # MUSIC says nothing before its first frame has ended.
    scored = keyed.all(axis=1) & (np.arange(blocks) >= _FRAME_BLOCKS)

    def error_deg(misses_deg: Reals) -> float:
        nearest_deg = np.minimum(misses_deg[scored].min(axis=2), FOUND_DEG)
        return float(nearest_deg.mean()) if scored.any() else 0

    misses_deg = _misses_deg(tracks.bearing[:blocks], truth_deg)
    peer_deg = _misses_deg(_music_by_block(snapshots, len(truth_deg), blocks), truth_deg)

    nearest_deg, nearest = misses_deg.min(axis=2), misses_deg.argmin(axis=2)
    is_found = (nearest_deg < FOUND_DEG) & widened(keyed.any(axis=1), _TAIL_BLOCKS)[:, None]
    has_ghost = np.isfinite(tracks.bearing[:blocks]).sum(axis=1) > is_found.sum(axis=1)
    block, source = np.nonzero(is_found & scored[:, None])
    is_covered = nearest_deg[block, source] <= 2 * tracks.sigma[block, nearest[block, source]]
    return Outcome(
        error_deg(misses_deg), error_deg(peer_deg), Share.of(has_ghost), Share.of(is_covered)
    )


# `reflection` and `scatter` are these two as an array meets them.
_WITHOUT = (air.echo, air.multipath)
SUBJECTS = (
    Subject("doa-lone", "doa", BEARING, LINK, partial(_trial, (0,)), 10, without=_WITHOUT),
    Subject("doa-pair", "doa", BEARING, LINK, partial(_trial, (18, -7)), 10, without=_WITHOUT),
)
