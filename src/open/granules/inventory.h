#pragma once

#include "catalogue/catalogue.h"
#include "ground/footprints.h"
#include "open/host.h"
#include "open/options.h"
#include "product/granule.h"

namespace s5l1b
{

/// Lists the radiance granules of a catalogue without joining them, so that none spoils another.
struct Inventory
{
    /// What is not known is NaN or empty.
    struct Row
    {
        std::size_t number; ///< of its file in the catalogue
        std::string product = {};
        double start = NAN;
        double end = NAN;
        double gap_before = NAN;
        double orbit_index = NAN;
        std::string fault = {};
        bool is_broken = false; ///< else a fault is worth only a warning
        bool is_listed = true;
    };

    /// Takes what it wants of one band of a granule while that is at hand, on any thread.
    using Look = std::function<void(Row &, const Granule &, const std::string &band, ArraySet &)>;

    /// Those within TIME that meet the place, or may and have a fault, in order of time. A granule
    /// shows BAND, or else its widest band or `all_bands`. Without a look and a place, no
    /// officially named file is opened. Throws BadRequest.
    std::vector<Row> rows(const Look &look = {}, bool all_bands = false) const;
    /// The same, with the orbits. `draw` gets a few large footprints that make up each granule.
    std::vector<Row>
    outlined_rows(const std::function<void(const Row &, const Footprints &)> &draw) const;

    Catalogue catalogue;
    Options options;
    Host host;
};

} // namespace s5l1b
