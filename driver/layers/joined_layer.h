#pragma once

#include "layers/table_layer.h"

namespace s5l1b
{

/// The rows of several tables in turn, with the fields of them all. A table's FIDs follow on from
/// those of the one before.
std::unique_ptr<OGRLayer> joined_layer(std::vector<std::unique_ptr<TableLayer>> parts);

} // namespace s5l1b
