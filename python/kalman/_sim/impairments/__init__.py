# SPDX-License-Identifier: GPL-3.0-or-later
"""What real radios do to a signal.

The plain functions, grouped by where they act, take physical units and return new samples.
`catalogue` gives each a name and a realistic range, and `chain` applies any mixture of those.
"""
