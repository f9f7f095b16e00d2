#pragma once

#include "product/family.h"

namespace s5l1b
{

/// Null unless the file has a band of some family.
const Family *family_of(const File &file);
/// Whether the file is of a family that claims plain paths. It looks for no other.
bool is_granule(const File &file);

/// A Level-1B file: its family, its product and its bands.
class Granule
{
  public:
    /// Throws an Error if no family knows the file. So many `threads` may wait for its server.
    explicit Granule(File file, std::size_t threads = 1);

    const File &file() const { return file_; }
    const Family &family() const { return *family_; }
    const Product &product() const { return product_; }
    /// Those that the file has, in order of wavelength; at least one.
    const std::vector<std::string> &bands() const { return bands_; }
    bool has_band(const std::string &band) const { return std::ranges::count(bands_, band) > 0; }

    /// The variables of one band, and the coordinates of its dimensions. Most are opened when they
    /// are first wanted. One that the file lacks is absent; one that is stored in the wrong shape
    /// or type is an Error.
    ArraySet open_band(const std::string &band, Lambda lambda) const;
    /// Has a server send what the band's variables will ask for, with requests in flight together.
    void fetch_band(const std::string &band, Lambda lambda, std::size_t threads) const;
    /// The file's own number for each pixel across the track. Empty unless all have one.
    std::vector<double> pixel_numbers(const std::string &band) const;

  private:
    /// Throws an Error that lists the bands if there is no such band.
    std::string group_of(const std::string &band) const;

    File file_;
    const Family *family_ = nullptr;
    std::vector<std::string> bands_;
    Product product_{};
};

} // namespace s5l1b
