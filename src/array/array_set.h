#pragma once

#include "array/array.h"
#include "array/spectral_axis.h"
#include "base/cache.h"

#include <map>

namespace s5l1b
{

/// Which pixels of a swath are kept.
struct Selection
{
    ArrayPtr kept; ///< UInt8 (scanline, pixel): 1 or 0
    CacheKey key;  ///< names the choice, for what depends on nothing that later steps do
};

/// The arrays of one band, and all that one step may know of the steps before it.
struct ArraySet
{
    /// An array that users may ask for, and why it is not there.
    struct Absence
    {
        Role role = Role::None;
        std::string reason;
    };

    std::vector<ArrayPtr> arrays;
    std::map<std::string, Absence> left_out;
    /// The pixels' own wavelengths, while the channels are the file's.
    std::optional<SpectralAxis> spectral_axis;
    /// The user's own, one for each channel or none. A name may be empty.
    std::vector<std::string> channel_names;
    std::optional<Selection> selection; ///< none keeps all
    Attributes attributes;
    std::vector<std::string> warnings;

    std::shared_ptr<Cache> cache;
    /// Names all that shapes the values, the step now running included. The pipeline sets it.
    CacheKey key;

    /// Null if there is no such array. Of several with one role, the last: the most derived.
    ArrayPtr find(const std::string &name) const;
    ArrayPtr find(Role role) const;
    std::vector<ArrayPtr> all(Role role) const;
    std::vector<ArrayPtr> listed() const;
    /// Whether the set has an array of this name, or says why not.
    bool knows(const std::string &name) const { return find(name) || left_out.count(name) > 0; }
    /// Throw an Error that says why the array is missing, or lists those that exist.
    ArrayPtr require(const std::string &name) const;
    ArrayPtr require(Role role) const;
    const SpectralAxis &require_spectral_axis() const;
    /// The name of the array with this role, even if it is left out; else "".
    std::string name_of(Role role) const;
    /// The 1-D array that labels the dimension, or null.
    ArrayPtr coordinate(Axis axis) const;

    /// Adds the array, or replaces the one of the same name; but a stored variable yields to ours.
    void put(ArrayPtr array);
    void leave_out(const ArrayInfo &array, const std::string &reason);
    /// Those with this role, and gives the new reason for those that were left out before.
    void leave_out_all(Role role, const std::string &reason);
    void warn(const std::string &warning);
    /// The dimensions that the arrays use, in the order of their first use.
    std::vector<Dimension> dimensions() const;
};

} // namespace s5l1b
