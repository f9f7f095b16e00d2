#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// Told why a part of a granule can't be read, from any thread.
using Forgiveness = std::function<void(const std::string &fault)>;

/// One granule among many. Its errors get `path` in front, and a read fails once that leads to
/// another file. If there is `forgive`, what can't be opened is absent instead, and what can't be
/// read is fill.
ArraySet guard_granule(ArraySet swath, const std::string &path, Forgiveness forgive);

} // namespace s5l1b
