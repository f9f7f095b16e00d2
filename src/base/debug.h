#pragma once

#include <cpl_error.h>

#include <string>

namespace s5l1b
{

/// Tells a developer of a decision that shapes the cost of a read.
inline void debug(const std::string &message)
{
    CPLDebug("S5L1B", "%s", message.c_str());
}

} // namespace s5l1b
