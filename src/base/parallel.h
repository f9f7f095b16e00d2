#pragma once

#include <atomic>
#include <cstddef>
#include <functional>

namespace s5l1b
{

/// Gives a new thread the settings of the one that started it.
using Inheritance = std::function<void()>;

/// Notes the calling thread's settings, such as its credentials for a server. The host sets it
/// once.
inline std::atomic<Inheritance (*)()> thread_settings_source = nullptr;

/// Runs task(0) ... task(count - 1) on up to `threads` threads, the caller's among them. After a
/// failure no more tasks start, and the exception of the lowest failed task is rethrown.
///
/// The threads end with the call. A pool would save about 50 microseconds, but would be missing
/// in a forked child and would outlive the host's use of the plugin.
void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)> &task);

} // namespace s5l1b
