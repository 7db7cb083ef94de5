# SPDX-License-Identifier: GPL-3.0-or-later
"""Every impairment by name, in the order in which a signal meets them.

Levels are against the wanted signal. Ranges are engineering judgement, from the origins stated.
"""

from ..entry import Impairment
from . import air, arrays, receiver

_ENTRIES = [
    each
    for module in (air, arrays, receiver)
    for each in vars(module).values()
    if isinstance(each, Impairment)
]
# Within a stage, the order is that of the source.
CATALOGUE = {each.name: each for each in sorted(_ENTRIES, key=lambda each: each.stage)}
