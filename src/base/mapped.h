#pragma once

#include <functional>
#include <vector>

namespace s5l1b
{

/// What `function` gives for each of `items`, in their order.
template <class Items, class Function>
auto mapped(const Items &items, const Function &function)
{
    std::vector<std::decay_t<decltype(std::invoke(function, *items.begin()))>> results;
    results.reserve(items.size());
    for (const auto &item : items)
        results.push_back(std::invoke(function, item));
    return results;
}

} // namespace s5l1b
