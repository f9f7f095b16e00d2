#pragma once

#include "ground/footprints.h"
#include "steps/blocks.h"

namespace s5l1b
{

/// Where blocks lie: their centres are the means on the sphere of their pixels' centres, and their
/// corners the outer four. Rejected pixels count, so that no condition moves a block.
/// The result bins an array of centres or corners, or throws Absent. For any other it gives null.
std::function<ArrayPtr(const ArrayInfo &)> places_of_blocks(const ArraySet &swath,
                                                            const BlocksPtr &blocks);

/// The footprints of the blocks of `binned`, from those of their `pixels`, be they estimated or
/// not. A damaged one has no part in them.
std::shared_ptr<const Footprints>
footprints_of_blocks(const ArraySet &binned, const std::shared_ptr<const Footprints> &pixels,
                     const BlocksPtr &blocks, const ReadContext &context);

} // namespace s5l1b
