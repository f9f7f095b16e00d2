#pragma once

#include "open/host.h"
#include "support/fixtures.h"

namespace s5l1b::test
{

/// A host whose every path leads to `bytes`. Files with the same identity share their cache.
inline Host host_of(const std::vector<std::byte> &bytes, const std::string &identity = {})
{
    Host host;
    host.crs_wkt = "EPSG:4326";
    host.open_granule = [=](const std::string &)
    { return File(std::make_unique<MemorySource>(bytes, identity)); };

    return host;
}

} // namespace s5l1b::test
