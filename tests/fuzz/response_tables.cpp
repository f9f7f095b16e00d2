#include "fuzzing.h"

#include "base/limits.h"
#include "spectral/response.h"

#include <cpl_string.h>

#include <array>

namespace s5l1b
{

/// The input is a file.
void fuzz(std::string_view input)
{
    const auto table = unless_refused([&] { return ResponseTable::parse(input); });
    if (!table)
        return;
    REQUIRE(!table->responses.empty() && table->responses.size() <= kMaxResponses);
    REQUIRE(table->names.size() == table->responses.size());
    for (const std::string &name : table->names)
        REQUIRE(CPLIsUTF8(name.c_str(), -1));
    for (const ResponsePtr &response : table->responses)
    {
        const Interval reach = response->reach;
        REQUIRE(reach.low > 0 && reach.low < reach.high && std::isfinite(response->centre));
        const std::array wavelengths{reach.low, (reach.low + reach.high) / 2, reach.high};
        std::array<double, 3> shares{};
        response->accumulate(wavelengths.data(), wavelengths.size(), shares.data());
        REQUIRE(shares[0] == 0 && std::isfinite(shares[1]) && shares[2] == 1);
    }
}

} // namespace s5l1b
