# SPDX-License-Identifier: GPL-3.0-or-later
"""The field suite: each tracker beside its peer, under the faults of real radios."""

from . import doa, fm, multipath, ofdm, widely_linear

SUBJECTS = {
    subject.name: subject
    for family in (fm, doa, ofdm, multipath, widely_linear)
    for subject in family.SUBJECTS
}
