#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// The set with each cube keeping band-major slabs for reads of few channels.
///
/// A chunk holds all channels of a scanline, so reading band after band would inflate the cube
/// once for each band, and a cache of recent chunks gets no hits on such a cyclic scan. A slab
/// holds the following bands from one pass instead. It is filled only for the scanlines read, and
/// is shared by the datasets of a file. With `expects_all`, the first read fills all channels.
/// Reading ground pixel after ground pixel, along the whole track, gets slabs of pixels likewise.
/// Channels that a read announces, however scattered, share one slab.
ArraySet with_slab_caches(ArraySet swath, bool expects_all);

} // namespace s5l1b
