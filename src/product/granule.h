#pragma once

#include "product/product_table.h"
#include "storage/file.h"

namespace s5l1b
{

/// Whether the file has a group [/data]/bandB/observation_data. Root attributes don't tell, since
/// converted copies keep them.
bool is_granule(const File &file);

/// A Level-1B file: its product and its bands.
class Granule
{
  public:
    explicit Granule(File file);

    const File &file() const { return file_; }
    const ProductSpec &product() const { return *product_; }
    /// Those that the file has, in order of wavelength; at least one.
    const std::vector<std::string> &bands() const { return bands_; }
    /// The path of a band's group. Throws an Error that lists the bands if there is no such band.
    std::string group_of(const std::string &band) const;

  private:
    const ProductSpec &find_product() const;

    File file_;
    std::vector<std::string> bands_;
    const ProductSpec *product_ = nullptr;
};

} // namespace s5l1b
