#pragma once

#include <string>
#include <vector>

namespace s5l1b
{

/// Tells whether some files are still the ones that they were, wherever they have been moved.
class FileStamp
{
  public:
    explicit FileStamp(std::vector<std::string> paths);

    /// Their sizes and times, and for plain files a digest of some of their bytes. Empty if one
    /// has changed since this was made.
    std::string text() const;
    bool is_any_newer_than(const std::string &path) const;

  private:
    std::vector<std::string> paths_;
    std::string at_first_;                    ///< the sizes and times of the plain files
    mutable std::vector<std::string> stamps_; ///< taken when first needed
};

} // namespace s5l1b
