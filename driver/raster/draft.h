#pragma once

#include <cpl_minixml.h>

#include <string>

namespace s5l1b
{

/// The next version of a local side-car. It is written beside that and then renamed, so a reader or
/// a kill never meets half a file. It is also the lock: another thread or process that wants a
/// draft of the same side-car waits until this one has ended.
class Draft
{
  public:
    /// Throws Error if the disk is full, or if it would lie in a zip.
    explicit Draft(const std::string &side_car);
    Draft(const Draft &) = delete;
    Draft &operator=(const Draft &) = delete;
    ~Draft();

    /// Not for a /vsi path, or where writing or locking is refused.
    bool exists() const { return descriptor_ >= 0; }
    /// Makes `document` the side-car. Throws Error, and then leaves the old one.
    void publish(const CPLXMLNode &document);

  private:
    bool is_at_path() const;

    std::string side_car_;
    std::string path_;
    int descriptor_ = -1;
};

} // namespace s5l1b
