#pragma once

#include "storage/decoder.h"

namespace s5l1b
{

/// The decoded values of `variable`. The dimensions of `info` are the variable's own, less any
/// leading ones of length 1, or longer where those are unlimited; its type, nodata and block are
/// set here.
ArrayPtr stored_array(StoredVariablePtr variable, ArrayInfo info, Decoder decoder);

} // namespace s5l1b
