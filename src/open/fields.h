#pragma once

#include "open/host.h"

namespace s5l1b
{

/// The condition that WHERE states on the variables of `swath`, which still has the file's
/// channels. Throws an Error that lists the fields.
std::shared_ptr<const Condition> condition_on(const ArraySet &swath, const std::string &text,
                                              const Host &host);

} // namespace s5l1b
