#pragma once

#include "common/opened_band.h"

// Many tools reopen a dataset by its description, some with its open options and some without.
namespace s5l1b
{

/// A name that opens the same view again if the open options come with it.
std::string name_beside_options(const GDALOpenInfo &info, const Opening &view);

/// The open options, with the files that they name made absolute. A VRT saves them as they are.
CPLStringList open_options_for_anywhere(const GDALOpenInfo &info, const View &view);

/// A name that does so alone. `adds_options` is whether the open options say more than the name.
std::string description_of(const GDALOpenInfo &info, const Opening &view, bool adds_options);

} // namespace s5l1b
