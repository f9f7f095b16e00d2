#pragma once

#include "spectral/response.h"

namespace s5l1b
{

struct ResponseTable
{
    std::vector<ResponsePtr> responses;
    std::vector<std::string> names; ///< of each; "" without a header
    std::vector<std::string> empty; ///< those left out, being all 0 or blank: "the response 'red'"

    /// From a column of wavelengths, and a column for each response. Throws Error.
    static ResponseTable parse(std::string_view bytes);
};

} // namespace s5l1b
