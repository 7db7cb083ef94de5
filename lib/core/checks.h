// SPDX-License-Identifier: GPL-3.0-or-later
// Argument checks. std::invalid_argument reaches Python as ValueError.
#pragma once

#include <initializer_list>
#include <string>

namespace gr::kalman::core {

/// A number as people write it: 48000, not 4.8e+04 or 48000.000000.
std::string to_text(double value);

/// Returns `value` if it lies in [low, high], which NaN never does. `cure` ends the message.
double require_range(const std::string& name, double value, double low, double high,
                     const std::string& cure = "");

/// Returns the position of `value` among `choices`.
int require_choice(const std::string& name, const std::string& value,
                   std::initializer_list<const char*> choices);

} // namespace gr::kalman::core
