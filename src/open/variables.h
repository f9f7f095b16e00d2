#pragma once

#include "open/channels.h"
#include "open/host.h"

// The variables and fields that options name or add.
namespace s5l1b
{

constexpr const char *kSourceBand = "source_band";
/// The fields that a layer has beside the variables, and the column that Python's stations add.
constexpr const char *kBandField = "band";
constexpr const char *kGranuleNameField = "granule_name";
constexpr const char *kStationField = "station";

/// Offers every derived variable. `swath` is masked, and still has the file's channels.
void declare_variables(ArraySet &swath, const Options &options);

/// Those that a derived variable, or its weight, chooses a band by. Most have none.
std::vector<double> wavelengths_for(const std::string &name);

/// The lower-case words of `text` that may be names of variables.
std::vector<std::string> names_in(const std::string &text);
/// VARIABLE, EXTRA and WHERE.
std::string text_with_names(const Options &options);
/// Whether they name a number that counts through the joined swath.
bool names_joined_numbers(const Options &options);

/// Lists the variables that EXTRA names. One of all bands does without those of other wavelengths.
void list_extra(ArraySet &swath, const std::vector<std::string> &names, bool is_one_of_all_bands);

/// Lists the derived variables that come with an option that was given, and names the source of
/// the heights if an option asks for what stands on them.
void list_for_options(ArraySet &swath, const Options &options);

/// A cube that is fill at all the `channels` asked for is absent. If it is fill at some, and an
/// option names it, that gets a warning.
void check_defined_wavelengths(ArraySet &swath, const Channels &channels, const Options &options);

/// The condition that WHERE states on the variables of `swath`, which still has the file's
/// channels. `channels` are the output's. Throws an Error that lists the fields.
Condition condition_on(const ArraySet &swath, const std::string &text, const Channels &channels,
                       const Host &host);

/// Offers the fields among `names` that stand for one channel, so that they outlast the file's.
void offer_fields(ArraySet &swath, const std::vector<std::string> &names, const Channels &channels);

/// Those that the names in `text` stand for: 388 nm for reflectance_388, and 354 and 388 nm for
/// the aerosol index. `open_band` is called only if one may, since a stored variable stands for
/// none.
std::vector<double> wavelengths_named(const std::string &text,
                                      const std::function<ArraySet()> &open_band);

/// Opens the rasters that ELEVATION and SAMPLE name. The result has a cut swath depend on them,
/// offers its surface pressure, and lists SAMPLE's bands. Both throw Error.
std::function<void(ArraySet &)> open_ground_rasters(const Options &options, const Host &host);

} // namespace s5l1b
