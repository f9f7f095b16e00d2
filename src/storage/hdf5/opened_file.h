#pragma once

#include "storage/hdf5/input.h"
#include "storage/stored_variable.h"

#include <map>

namespace s5l1b::hdf5
{

/// What a File and its variables share.
///
/// HDF5 takes about a megabyte for an open file. So it has only the files that were used last, and
/// opens another again, from the same source, when that is needed.
class OpenedFile
{
  public:
    explicit OpenedFile(std::unique_ptr<ByteSource> bytes);
    ~OpenedFile();

    /// As Input::run(), with the file open. Throws an Error that tells an empty, cut-off, foreign
    /// and damaged file apart.
    template <class Action>
    auto run(const Action &action)
    {
        return input.run(
            [&]
            {
                make_ready();
                return action();
            });
    }

    /// The same for use(handle) of the object at `path`, which is put in front of an Error.
    template <class Use>
    auto with_object(const std::string &path, const Use &use)
    {
        return run([&] { return in_context(path, [&] { return use(hid_t{open_object(path)}); }); });
    }

    // For use within run(). The identifiers are valid until it returns.

    hid_t root() const { return handles_->file; }
    /// Refuses to follow a link to another file.
    hid_t link_access() const { return handles_->link_access; }
    /// Stays open for later calls. Throws if it no longer has this shape.
    hid_t dataset(const std::string &path, const Shape &shape);

    const std::shared_ptr<Cache> cache;
    const std::unique_ptr<ByteSource> source;
    Input input;
    std::map<std::string, bool> is_group; ///< the paths looked up so far; use under Lock

  private:
    struct Handles
    {
        Handle file;
        Handle link_access;
        std::map<std::string, Handle> datasets;
    };

    void make_ready();
    Handle open_object(const std::string &path);

    std::optional<Handles> handles_;
    /// Why objects did not open. Asked again, HDF5 would give the sound part of a damaged header.
    std::map<std::string, std::string> faults_;
};

/// The variable that `dataset` is. Call within OpenedFile::run().
std::shared_ptr<StoredVariable> variable_of(std::shared_ptr<OpenedFile> file,
                                            const std::string &path, hid_t dataset);

} // namespace s5l1b::hdf5
