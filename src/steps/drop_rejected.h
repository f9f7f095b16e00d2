#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// A flattened set without the pixels that its selection rejects. Throws Miss if none is left.
ArraySet drop_rejected(ArraySet flattened, const ReadContext &context);

} // namespace s5l1b
