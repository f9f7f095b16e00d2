#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// The set with each cube keeping slabs, for reads of few channels or of few detector rows.
///
/// A chunk holds all channels of a scanline, so band after band would inflate the cube once for
/// each, and a cache of recent chunks gets no hits on such a cyclic scan. A slab holds the bands to
/// come from one pass instead, for all datasets of the file. Those are the ones that the reader has
/// advised, or with `expects_all` all; else they are guessed.
ArraySet with_slab_caches(ArraySet swath, bool expects_all);

} // namespace s5l1b
