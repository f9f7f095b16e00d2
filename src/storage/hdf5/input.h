#pragma once

#include "base/buffer.h"
#include "storage/hdf5/api.h"
#include "storage/hdf5/metadata.h"

namespace s5l1b::hdf5
{

/// What an open HDF5 file reads from. It must outlive the file.
///
/// HDF5 has one lock for the whole process, so a wait for a server inside it would stall every
/// other file. A read of bytes that are not at hand therefore fails; run() then fetches them
/// outside the lock, and starts over.
class Input final : public ByteSource
{
  public:
    explicit Input(const ByteSource &source) : source_(&source) {}

    /// The result of `action`, which is called under Lock. It may be called several times, and
    /// must keep nothing from a call in which a read failed.
    template <class Action>
    auto run(const Action &action)
    {
        std::optional<decltype(action())> result;
        repeat_until_fed([&] { result.emplace(action()); });
        return std::move(*result);
    }

    std::uint64_t size() const override { return source_->size(); }
    /// Call under Lock. Outside run() it waits for the bytes.
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override;
    /// The same for an object header. HDF5 keeps one whose continuation it failed to read, and
    /// then takes it for whole. So only a header's first read may fail, and it stands for all.
    void read_header(std::uint64_t offset, std::size_t count, std::byte *bytes);

    // The file driver's state, for use under Lock.

    /// While set, a read of array data is not done: its offset in the file is stored here.
    std::optional<std::uint64_t> *data_offset = nullptr;
    bool read_past_end = false;
    bool has_old_headers = false; ///< of the first format, which has no checksum
    FileFormat format;

  private:
    struct Run
    {
        /// With their offsets. They are held here, since a cache could drop them between tries.
        std::vector<std::pair<std::uint64_t, Bytes>> fetched;
        std::optional<ByteSpan> missed;
    };

    bool read_fetched(std::uint64_t offset, std::size_t count, std::byte *bytes) const;
    void repeat_until_fed(const std::function<void()> &action);
    void try_once(const std::function<void()> &action, Run &run);

    const ByteSource *source_;
    Run *run_ = nullptr; ///< of the thread that holds the lock
    /// Of the last header. Once one was not understood there are none, and all of them wait.
    std::optional<std::vector<ByteSpan>> header_parts_{std::in_place};
};

/// A file access list that makes H5Fopen read `input`, with no lock on the file and nothing
/// shared with other opens of it.
Handle file_access_through(Input &input);

} // namespace s5l1b::hdf5
