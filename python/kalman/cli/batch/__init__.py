# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman batch`, and the jobs and journal that `evaluate` shares."""
