# SPDX-License-Identifier: GPL-3.0-or-later
"""The quick subset of the field suite. Each case passes or fails by a clear margin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gnuradio.kalman._evaluation.field import SUBJECTS
from gnuradio.kalman._evaluation.field.harm import AUDIO
from gnuradio.kalman._evaluation.field.subject import Subject
from gnuradio.kalman._sim.impairments.catalogue import air, arrays, receiver
from gnuradio.kalman._sim.impairments.entry import Fault


@dataclass(frozen=True)
class Case:
    subject: Subject
    faults: Sequence[Fault]
    trials: int

    @property
    def name(self):
        return f"{self.subject.name}: {', '.join(map(str, self.faults)) or 'clean'}"

    def run(self):
        return self.subject.run(self.faults, range(1, 1 + self.trials))


def cases(subject, trials, *mixtures):
    """Each of `mixtures` is a fault, or a list of them.

    The longer lists were drawn at random. They are written out so that the catalogue can grow.
    """
    lists = ([each] if isinstance(each, Fault) else each for each in mixtures)
    return [Case(subject, faults, trials) for faults in lists]


CLEAN = []
LONE = SUBJECTS["fm-lone"]
ON_CENTRE = replace(LONE, name="fm-on-centre", trial=replace(LONE.trial, carriers_hz=(3, 0)))
ARRAY_ERRORS = [arrays.gain_errors.typical, arrays.phase_errors.typical]

CASES = [
    *cases(
        LONE,
        2,
        CLEAN,
        air.over_deviation.severe,
        air.keying.typical,
        air.hum.severe,
        air.whine.severe,
        air.weak.severe,
        air.doppler.severe,
        air.neighbour.typical,
        air.clicks.typical,
        receiver.iq_imbalance.severe,
        receiver.flicker.severe,
        receiver.dc_offset.severe,
        receiver.clipping.typical,
        receiver.clipping.severe,
        receiver.crystal.severe,
        receiver.eight_bits.severe,
        [air.keying.typical, receiver.flicker.severe],
        [air.keying.typical, receiver.spur.typical],
        [
            air.over_deviation.at(1.3),
            receiver.crystal.at(17),
            receiver.iq_imbalance.at(1),
            receiver.eight_bits.at(0.59),
        ],
        [
            air.over_deviation.at(1.3),
            receiver.crystal.at(17),
            receiver.settling.at(0.18),
            receiver.iq_imbalance.at(0.23),
            receiver.iq_filters.at(3),
        ],
    ),
    *cases(ON_CENTRE, 2, receiver.dc_offset.at(-10)),
    *cases(
        SUBJECTS["fm-pair"],
        1,
        CLEAN,
        air.keying.typical,
        receiver.spur.severe,
        receiver.clipping.severe,
        [
            air.over_deviation.at(1.3),
            receiver.crystal.at(17),
            receiver.iq_imbalance.at(1),
            receiver.eight_bits.at(0.59),
        ],
    ),
    *cases(
        SUBJECTS["fm-single"],
        1,
        CLEAN,
        air.hum.typical,
        air.clicks.typical,
        [
            air.hum.at(9.6),
            air.fading.at(5.9),
            air.echo.at(-19),
            receiver.compression.at(-13),
            receiver.flicker.at(12),
        ],
    ),
    *cases(
        SUBJECTS["fm-broadcast"],
        1,
        CLEAN,
        air.neighbour.severe,
        air.fading.severe,
        receiver.gain_steps.severe,
        receiver.lost_samples.typical,
    ),
    *cases(SUBJECTS["fm-broadcast"], 4, air.echo.typical),
    *cases(
        SUBJECTS["doa-lone"],
        8,
        CLEAN,
        air.keying.typical,
        air.weak.typical,
        air.weak.severe,
        air.fading.severe,
        air.clicks.typical,
        arrays.reflection.severe,
        arrays.scatter.severe,
        arrays.dead_antenna.severe,
        arrays.dead_channel.typical,
        arrays.dead_channel.severe,
        arrays.noisy_channel.typical,
        arrays.delay_errors.severe,
        ARRAY_ERRORS,
        [air.keying.severe, arrays.shared_noise.typical],
        receiver.crystal.severe,
        receiver.dc_offset.typical,
        [
            air.weak.at(19),
            arrays.scatter.at(-17),
            arrays.coupling.at(-29),
            arrays.dead_channel.at(17),
            receiver.iq_skew.at(0.023),
        ],
    ),
    *cases(SUBJECTS["doa-pair"], 8, CLEAN, ARRAY_ERRORS, [*ARRAY_ERRORS, arrays.coupling.severe]),
    *cases(
        SUBJECTS["ofdm-receiver"],
        1,
        air.echo.severe,
        air.multipath.severe,
        receiver.crystal.typical,
        receiver.spur.typical,
        receiver.clipping.typical,
        [
            air.hum.at(3.5),
            receiver.drift.at(0.043),
            receiver.iq_imbalance.at(1),
            receiver.clipping.at(0.14),
        ],
    ),
    *cases(
        SUBJECTS["ofdm-equalizer"],
        3,
        CLEAN,
        air.keying.typical,
        air.fading.severe,
        receiver.iq_imbalance.severe,
        receiver.spur.severe,
        [
            air.keying.at(32),
            receiver.drift.at(0.043),
            receiver.iq_imbalance.at(1),
            receiver.dc_offset.at(-24),
        ],
    ),
    *cases(
        SUBJECTS["sounder"],
        2,
        CLEAN,
        air.keying.typical,
        air.weak.severe,
        air.fading.typical,
        air.multipath.severe,
        receiver.crystal.severe,
        receiver.ripple.severe,
        receiver.spur.typical,
        receiver.iq_imbalance.typical,
        receiver.clipping.typical,
        [
            air.hum.at(4.5),
            air.weak.at(13),
            air.doppler.at(100),
            air.fading.at(24),
            receiver.flicker.at(0.91),
        ],
    ),
    *cases(
        SUBJECTS["equalizer"],
        8,
        CLEAN,
        air.weak.typical,
        air.echo.severe,
        air.doppler.typical,
        receiver.crystal.severe,
        receiver.drift.severe,
        receiver.clipping.severe,
        [
            air.hum.at(3.5),
            receiver.drift.at(0.043),
            receiver.iq_imbalance.at(1),
            receiver.clipping.at(0.14),
        ],
    ),
    *cases(
        SUBJECTS["balancer"],
        4,
        CLEAN,
        receiver.iq_imbalance.severe,
        [air.clicks.typical, receiver.iq_imbalance.typical, receiver.dc_offset.severe],
        [air.keying.severe, receiver.eight_bits.severe],
        receiver.iq_skew.severe,
        receiver.iq_filters.typical,
        receiver.iq_slip.typical,
        [
            air.whine.at(6.2),
            air.echo.at(-16),
            air.multipath.at(0.083),
            receiver.compression.at(-13),
            receiver.flicker.at(12),
        ],
    ),
]

RECEIVER = SUBJECTS["ofdm-receiver"]
# What a synchroniser passes that correlates with the known sync words.
MOST_PACKETS_PERCENT = 90
# Where the peer fails too: the least score of a receiver that works.
FLOORS = [
    (Case(RECEIVER, [air.weak.typical], 1), MOST_PACKETS_PERCENT),
    (Case(RECEIVER, [receiver.dc_offset.typical], 1), MOST_PACKETS_PERCENT),
    (Case(RECEIVER, [receiver.dc_offset.severe], 1), MOST_PACKETS_PERCENT),
    (Case(RECEIVER, [receiver.crystal.at(45)], 1), MOST_PACKETS_PERCENT),  # seven carriers
    (Case(RECEIVER, [], 1), MOST_PACKETS_PERCENT),
    (Case(SUBJECTS["fm-pair"], [air.fading.typical], 2), AUDIO.useless + AUDIO.margin),
]
