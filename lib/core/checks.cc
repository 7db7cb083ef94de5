// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/checks.h"

#include <locale>
#include <sstream>
#include <stdexcept>

namespace gr::kalman::core {

std::string to_text(double value)
{
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(9);
    text << value;
    return text.str();
}

double require_range(const std::string& name, double value, double low, double high,
                     const std::string& cure)
{
    if (value >= low && value <= high) {
        return value;
    }
    throw std::invalid_argument(name + " is " + to_text(value) + ", but must be from " +
                                to_text(low) + " to " + to_text(high) +
                                (cure.empty() ? "" : " (" + cure + ")"));
}

int require_choice(const std::string& name, const std::string& value,
                   std::initializer_list<const char*> choices)
{
    std::string listed;
    int position = 0;
    for (const char* choice : choices) {
        if (value == choice) {
            return position;
        }
        listed += std::string(position++ == 0 ? "'" : ", '") + choice + "'";
    }
    throw std::invalid_argument(name + " is '" + value + "', but must be one of " + listed);
}

} // namespace gr::kalman::core
