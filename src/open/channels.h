#pragma once

#include "open/options.h"
#include "spectral/response.h"

#include <set>

namespace s5l1b
{

/// The channels that WAVELENGTHS, RESPONSE or WAVELENGTH_RANGE ask for; the file's own if none
/// does.
struct Channels
{
    /// Reads the table of responses, if there is one. Throws Error.
    static Channels asked_for(const Options &options);

    /// The wavelengths that a band must hold.
    std::vector<double> needed() const;
    /// What follows a cube's name in the name of each centre's field; empty if it has none.
    std::vector<std::string> suffixes() const;
    /// The share of these that a band holds. None if it holds none.
    std::optional<Channels> held_by(const ArraySet &band, const Interval &span) const;
    Channels part(const std::vector<std::size_t> &chosen) const;
    /// Names the responses that are not among `taken`.
    std::string describe_others(const std::set<ResponsePtr> &taken) const;
    /// Throws an Error if the pixel at the band's centre covers too little of a response.
    void require_coverage(const ArraySet &band, const std::string &name) const;
    /// Has `range` stand for the channels that it left in `swath`, from now on.
    void settle_range(const ArraySet &swath);
    /// `deciding` has the pixels whose wavelengths say which channels lie in the range.
    ArraySet apply_to(ArraySet swath, const ArraySet &deciding, const ReadContext &context) const;

    std::string option; ///< the one that gave the wavelengths
    std::optional<Interval> range;
    std::vector<double> centres;
    std::vector<ResponsePtr> responses;      ///< one for each centre, or none to interpolate
    std::vector<std::string> names;          ///< one for each centre, if they are from a table
    CacheKey table;                          ///< names the responses that were taken from one
    std::vector<std::string> warnings = {};  ///< of the table, and of the choice of band
    std::vector<std::size_t> positions = {}; ///< of a part's centres, among those of the whole
    std::optional<Range> in_range = {};      ///< the channels that `range` stands for, if settled
};

} // namespace s5l1b
