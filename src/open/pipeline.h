#pragma once

#include "open/host.h"
#include "open/view.h"

namespace s5l1b
{

enum class Purpose
{
    Arrays,
    Layers ///< always a swath, with its footprints, and BBOX may meet nothing
};

/// Opens the file at `path`, and runs the steps that the options ask for. Throws Error.
View open_view(const std::string &path, Options options, const Host &host, Purpose purpose);

} // namespace s5l1b
