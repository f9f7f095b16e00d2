#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

namespace s5l1b
{

/// Runs task(0) ... task(count - 1) on up to `threads` threads, the caller's among them. After a
/// failure no more tasks start, and the exception of the lowest failed task is rethrown.
///
/// They get the caller's thread-local configuration, such as its credentials for a server, and its
/// Job. They end with the call. A pool would save about 50 microseconds, but would be missing in a
/// forked child and would outlive the host's use of the plugin.
void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)> &task);

/// A function that gives what `make` does, and calls that only until it has succeeded once.
template <class Make>
auto once(Make make)
{
    struct State
    {
        explicit State(Make maker) : make(std::move(maker)) {}

        Make make;
        std::mutex mutex;
        std::optional<std::invoke_result_t<Make>> value;
    };
    return [state = std::make_shared<State>(std::move(make))]
    {
        const std::lock_guard lock(state->mutex);
        if (!state->value)
            state->value = state->make();
        return *state->value;
    };
}

} // namespace s5l1b
