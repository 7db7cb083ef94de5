// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/// Marks what libgnuradio-kalman exports; everything else in it is hidden.
#define KALMAN_API __attribute__((visibility("default")))
