#pragma once

#include "array/array_set.h"
#include "storage/archive/room.h"

// A packed granule is dear to read twice. So while it is unpacked, what the question needs of it is
// worked out and kept: about 0.5 MB of 110. Whatever else is asked for unpacks it again.
namespace s5l1b
{

constexpr std::size_t kMostKeptChannels = 8;

struct Needs
{
    /// Of the granule's own arrays, those that the search for the place and the layout read.
    std::vector<Role> roles;
    /// The steps that shape the values. Null if they would give others for one granule alone.
    std::function<ArraySet(ArraySet swath)> values;
    /// Of what they give: this one, else the measurement, unless `wants_all`.
    std::optional<std::string> variable;
    bool wants_all = false;
    std::vector<std::string> fields; ///< and these, as far as they exist
    bool wants_fields_alone = false;
    bool combines_pixels = false; ///< and so needs the shared part of a random uncertainty
    bool opens_others = false;    ///< as gdalwarp does, for the geolocation arrays
};

struct Taken
{
    bool is_all = false; ///< whether the file's bytes are no longer needed
    /// Equal for granules whose values are the same alone as they are joined. None if not known.
    std::optional<std::size_t> kind = {};
    std::string fault = {}; ///< why the values can't be worked out
};

/// Gives `granule` its values as offers that no user sees. If it `is_packed`, they and the arrays
/// with the needed roles are read now.
Taken take_needs(ArraySet &granule, const Needs &needs, bool is_packed, const ReadContext &context);

/// Keeps the terms of its wavelengths too. Steps look at the middle scanline's, so without them one
/// granule is unpacked twice.
void keep_wavelengths(ArraySet &granule, const ReadContext &context);

/// Removes those offers from a swath of such granules, which is joined and cut.
Offers withdraw_kept(ArraySet &swath);
/// Has the swath, after the steps that shape its values, read them from those offers.
void use_kept(ArraySet &swath, const Offers &kept);

} // namespace s5l1b
