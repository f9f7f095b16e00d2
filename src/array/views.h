#pragma once

#include "array/array.h"
#include "base/cache.h"

// Arrays that show another's values in another shape, or sooner.
namespace s5l1b
{

/// The values of `source` under another description, of the same type and shape.
ArrayPtr relabelled(ArrayPtr source, ArrayInfo info);

/// An array that combines into the weight of those values of `source` which are not fill.
ArrayPtr as_weights(const ArrayPtr &source, std::string name, std::string unit,
                    std::string description);

/// The part of `source` in `range` along `axis`; `source` itself if it has no such axis.
ArrayPtr cut(const ArrayPtr &source, Axis axis, const Range &range);

/// The elements of `source` at the rising `places` along its first axis, as `info` describes them.
ArrayPtr picked(ArrayPtr source, ArrayInfo info,
                std::shared_ptr<const std::vector<std::uint32_t>> places);

/// `source` over `dimensions`, repeated along those that it lacks. Its own may be in any order.
ArrayPtr broadcast(ArrayPtr source, std::vector<Dimension> dimensions);

/// One value everywhere.
ArrayPtr filled(ArrayInfo info, Exact value);

/// `parts` one after another along their first axis. `info` gets its length from them.
ArrayPtr concatenated(ArrayInfo info, std::vector<ArrayPtr> parts);

/// `source`, each piece of which is computed whole, once, and then served from the cache.
ArrayPtr remembered(ArrayPtr source, std::shared_ptr<Cache> cache, CacheKey key);

} // namespace s5l1b
