#pragma once

#include <atomic>
#include <string>

namespace s5l1b
{

/// Where debug() writes. The host sets it once; any thread may call it.
inline std::atomic<void (*)(const char *message)> debug_sink = nullptr;

/// Tells a developer of a decision that shapes the cost of a read.
inline void debug(const std::string &message)
{
    if (const auto sink = debug_sink.load())
        sink(message.c_str());
}

} // namespace s5l1b
