#pragma once

#include "product/formula.h"

#include <array>

namespace s5l1b
{

struct BandSpec
{
    std::string name;
    double map_degrees; ///< the default cell size of a map in degrees ...
    double map_metres;  ///< ... and in metres
    Interval designed;  ///< in nm; it tells only whether a broken band may be the one that is meant
};

struct Product
{
    std::string type; ///< as in official file names
    bool is_solar;    ///< irradiance, with no ground position; else radiance

    std::string quantity() const { return is_solar ? "irradiance" : "radiance"; }
};

class Family;

/// What a file's official name tells.
struct OfficialName
{
    // As Role::Time has them, to the second.
    double start; ///< of the measurements
    double end;
    double made;        ///< NaN if it does not say
    std::size_t series; ///< equal for the files of one spacecraft and product
    const Family *family;
    std::string product = {}; ///< as a Product's type; empty unless it is of Level 1B
    bool is_solar = false;
};

/// The Level-1B products of one instrument. All that is known of their layout is in one file,
/// which derives from this.
class Family
{
  public:
    virtual ~Family() = default;

    virtual std::string instrument() const = 0;
    /// In order of wavelength.
    virtual const std::vector<BandSpec> &bands() const = 0;
    virtual Lambda default_lambda() const = 0;
    /// Whether its files are ours under a plain path, or only when the user says so.
    virtual bool claims_plain_paths() const = 0;
    /// None for a name that is not one of the mission's.
    virtual std::optional<OfficialName> read_name(const std::string &name) const = 0;
    /// The type of the radiance or irradiance product that has the band.
    virtual std::string product_with(const std::string &band, bool is_solar) const = 0;
    /// What a file of the mission is in which find_band() finds none, as "a Level-2 product"; or
    /// "".
    virtual std::string describe_other(const File &file) const = 0;

    /// The root attribute that names the satellite, if there are several.
    virtual std::string spacecraft_attribute() const { return {}; }

    /// The recogniser: the path of the band's group, or "" if the file has no such band.
    virtual std::string find_band(const File &file, const std::string &band) const = 0;
    /// Of a file whose first band is in `group`.
    virtual Product product_of(const File &file, const std::string &band,
                               const std::string &group) const = 0;
    virtual BandLayout layout() const = 0;
};

const std::vector<const Family *> &families();
/// Those of all families.
std::vector<std::string> band_names();

/// Whether `path` is a group, or a link too broken to tell, which opening it will explain.
bool may_be_group(const File &file, const std::string &path);
/// What the name of a file, or of the folder that it was unpacked into, tells if it is official.
std::optional<OfficialName> read_official_name(const std::string &name);

/// The first three time stamps in a file's name, or NaN. A stamp is YYYYMMDD[T]hhmmss between
/// underscores. `series` gets a hash of what precedes them.
std::array<double, 3> stamps_in(std::string_view name, std::size_t &series);

} // namespace s5l1b
