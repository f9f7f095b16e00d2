#pragma once

#include "catalogue/granules.h"
#include "ground/footprints.h"
#include "open/host.h"
#include "open/options.h"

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

    /// One band of a granule.
    struct Band
    {
        const Granule &granule;
        std::string name;
        ArraySet swath;
        GranuleClock clock;
    };

    /// Takes what it wants of a band while that is at hand, on any thread.
    using Look = std::function<void(Row &, Band &)>;

    /// Those within TIME that meet the place, or may and have a fault, in order of time. A granule
    /// shows BAND, or else its widest band or `all_bands`. Without a look and a place, no
    /// officially named file is opened. Throws BadRequest.
    std::vector<Row> rows(const Look &look = {}, bool all_bands = false) const;
    /// The same, with the orbits, and the faults that a join would name. `draw` gets a few large
    /// footprints that make up each granule.
    std::vector<Row>
    outlined_rows(const std::function<void(const Row &, const Footprints &)> &draw) const;

    Catalogue catalogue;
    Options options;
    Host host;
};

/// For the commands that read each granule of an archive alone, in a task of its own: what the join
/// would have told them.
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
