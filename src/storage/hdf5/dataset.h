#pragma once

#include "storage/hdf5/chunk_tree.h"
#include "storage/hdf5/opened_file.h"
#include "storage/stored_variable.h"

namespace s5l1b::hdf5
{

struct StoredFilter
{
    H5Z_filter_t id = H5Z_FILTER_NONE;
    unsigned first_parameter = 0;
    std::string name;
};

/// Loads the chunks of an HDF5 dataset. Those with only shuffle, deflate and Fletcher-32 are
/// fetched and decoded outside HDF5's lock, and as a rule found there too; anything else goes
/// through HDF5's own read. A dataset without chunks is read in slices as if it had them.
class Dataset final : public ChunkSource
{
  public:
    /// Call within OpenedFile::run().
    Dataset(std::shared_ptr<OpenedFile> file, std::string path, hid_t dataset);

    const VariableLayout &layout() const override { return layout_; }
    Chunk load(std::size_t number) const override;
    std::optional<Chunk> cut_out(const Window &window) const override;

  private:
    hid_t handle() const { return file_->dataset(path_, layout_.shape); }
    void describe_storage(hid_t dataset, hid_t creation, hid_t stored_type);
    std::optional<Chunk> read_plain(const Window &window, std::size_t room) const;
    Chunk load_slice(std::size_t number) const;
    std::vector<hsize_t> origin_of(std::size_t number) const;
    std::uint64_t size_by_hdf5(std::size_t number) const;
    std::optional<ChunkLocation> locate_by_hdf5(std::size_t number) const;
    void check_foreign_filters(const ChunkLocation &location) const;
    Chunk read_through_hdf5(std::size_t number) const;

    std::shared_ptr<OpenedFile> file_;
    std::string path_;
    VariableLayout layout_;
    bool has_unfiltered_edges_ = false;
    std::size_t stored_element_size_ = 0;
    std::vector<StoredFilter> filters_;
    std::optional<ChunkFormat> direct_format_;
    std::optional<std::uint64_t> contiguous_offset_;
    std::optional<ChunkTree> tree_; ///< HDF5 reads the newer kinds of index, which have checksums
    mutable bool has_sound_index_ = false; ///< of those kinds; use under Lock
};

} // namespace s5l1b::hdf5
