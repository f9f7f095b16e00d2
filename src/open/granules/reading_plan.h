#pragma once

#include "open/granules/inventory.h"

// For the commands that read each granule of an archive alone, in a task of its own: what the join
// would have told them.
namespace s5l1b
{

struct ReadingPlan
{
    /// The granules of the products that the options choose, by their names where they can be.
    static ReadingPlan of_names(const Inventory &inventory);
    /// Opens those that may meet the place, and finds their scanlines.
    static ReadingPlan of_scanlines(const Inventory &inventory);

    std::vector<Inventory::Row> rows;
    /// By a row's number: what IRRADIANCE=auto finds, where that is not beside the granule.
    std::map<std::size_t, std::string> irradiance = {};
    /// By a row's number: the granules of other products whose bands are carried to its pixels.
    std::map<std::size_t, std::vector<std::string>> partners = {};
    /// By a row's number, for each sound band: its name, a colon, and a sign for each scanline,
    /// which is + to read, = for a repeat, and . outside TIME.
    std::map<std::size_t, std::vector<std::string>> scanlines = {};
};

} // namespace s5l1b
