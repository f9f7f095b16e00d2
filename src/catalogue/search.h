#pragma once

#include "catalogue/catalogue.h"
#include "catalogue/orbit.h"

namespace s5l1b
{

/// Opens the files with these numbers, and tells what each shows.
using Visiting = std::function<std::vector<Evidence>(const std::vector<std::size_t> &numbers)>;

/// Has each of `files`, which are in a catalogue's order, visited once, unless those round it show
/// that it has no pixel in `place`. Returns for each whether they show that; it may be so of one
/// that was visited and showed nothing. Throws BadRequest if too many would be visited.
std::vector<bool> search_granules(const std::vector<const FoundFile *> &files,
                                  const std::optional<LonLatBox> &place, const Visiting &visit);

} // namespace s5l1b
