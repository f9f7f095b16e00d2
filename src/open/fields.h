#pragma once

#include "open/channels.h"
#include "open/host.h"

namespace s5l1b
{

/// The condition that WHERE states on the variables of `swath`, which still has the file's
/// channels. `channels` are the output's. Throws an Error that lists the fields.
Condition condition_on(const ArraySet &swath, const std::string &text, const Channels &channels,
                       const Host &host);

/// Offers the fields among `names` that stand for one channel, so that they outlast the file's.
void offer_fields(ArraySet &swath, const std::vector<std::string> &names, const Channels &channels);

/// Those that the names in `text` stand for: 388 nm for reflectance_388, and 354 and 388 nm for
/// the aerosol index. `open_band` is called only if one may, since a stored variable stands for
/// none.
std::vector<double> wavelengths_named(const std::string &text,
                                      const std::function<ArraySet()> &open_band);

} // namespace s5l1b
