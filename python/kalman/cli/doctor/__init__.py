# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman doctor`, which must load where the rest of the package does not."""
