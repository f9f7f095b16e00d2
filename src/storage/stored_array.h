#pragma once

#include "storage/byte_source.h"
#include "storage/decoder.h"

namespace s5l1b
{

/// The values of `variable` in the type of `info`. A float is a measurement, and an integer keeps
/// the stored bits; see the two decoders. The dimensions of `info` are the variable's own, less any
/// leading ones of length 1, or longer where those are unlimited; this sets its nodata and block.
ArrayPtr stored_array(StoredVariablePtr variable, ArrayInfo info, Transform transform = {},
                      bool heeds_valid_range = true);

/// The array whose values are these row-major bytes.
ArrayPtr array_in(std::shared_ptr<const ByteSource> bytes, const ArrayInfo &info);

} // namespace s5l1b
