#pragma once

#include "catalogue/catalogue.h"
#include "catalogue/orbit.h"

namespace s5l1b
{

/// Opens the file with this number, on any thread, and tells what it shows.
using Visiting = std::function<Evidence(std::size_t number)>;

/// Whether its path says that it is unpacked when it is opened.
bool is_packed_file(const FoundFile *file);

/// Has the files with these numbers visited, on as many of the job's threads as will be of use.
std::vector<Evidence> visit_each(const std::vector<const FoundFile *> &files,
                                 const std::vector<std::size_t> &numbers, const Visiting &visit);

/// Has each of `files`, which are in a catalogue's order, visited once, unless those round it show
/// that it has no pixel in `place`. Returns for each whether they show that; it may be so of one
/// that was visited and showed nothing. Throws BadRequest if too many would be visited.
std::vector<bool> search_granules(const std::vector<const FoundFile *> &files,
                                  const std::optional<LonLatBox> &place, const Visiting &visit);

} // namespace s5l1b
