#pragma once

#include "raster/band_labels.h"

namespace s5l1b
{

/// A function that tells whether some files are still the ones that they were, wherever they have
/// been moved. It gives their sizes and times, and for plain files a digest of some of their bytes;
/// or nothing, if one has changed since this call.
std::function<std::string()> stamp_of(const std::vector<std::string> &paths);

/// Replaces a local side-car with what `next_version` makes. That is written as a draft beside it
/// and then renamed, so a reader or a kill never meets half a file. The draft is also a lock, for
/// which other threads and processes wait. False for a /vsi path, or where writing or locking is
/// refused. Throws Error, as for a full disk or a path in a zip, and then leaves the old one.
bool replace_side_car(const std::string &path,
                      const std::function<CPLXMLTreeCloser()> &next_version);

/// Keeps a dataset's entry in a .aux.xml to what is true. The entry holds what a user has set,
/// which stays, and statistics, which last while the files do. The driver's own labels stay out.
class SideCar
{
  public:
    /// `labels` must outlive it.
    SideCar(const std::vector<std::string> &files, const BandLabels &labels);

    /// Takes GDAL's entry, or null, and returns the one to save.
    CPLXMLNode *to_save(CPLXMLNode *entry) const;
    /// The part of a saved entry that still holds. `path` is the side-car's.
    CPLXMLNode *load(const CPLXMLNode &saved, const std::string &path);
    bool has_entry() const { return known_ != nullptr; }
    /// Saves `entry` under `key`, with what others have saved since it was loaded. Where both
    /// changed one item, ours wins. Returns and throws as replace_side_car() does.
    bool save(CPLXMLTreeCloser entry, const std::string &path, const std::string &key);

  private:
    CPLXMLTreeCloser still_true(const CPLXMLNode &saved, const std::string &path) const;
    void drop_labels_of_1_0(CPLXMLNode &entry, bool is_outdated) const;

    CPLXMLTreeCloser known_{nullptr}; ///< the dataset's entry, as it was last loaded or saved
    std::vector<std::string> files_;
    std::function<std::string()> stamp_;
    const BandLabels *labels_;
};

} // namespace s5l1b
