#include "base/limits.h"
#include "base/text.h"
#include "storage/hdf5/chunk_tree.h"
#include "storage/hdf5/gather.h"
#include "storage/hdf5/opened_file.h"
#include "storage/hdf5/values.h"

#include <array>

namespace s5l1b::hdf5
{
namespace
{

constexpr std::size_t kElementsPerSlice = 1 << 18;
constexpr std::size_t kSmallChunkBytes = 64 << 10;
constexpr std::size_t kManyChunks = 4096;

bool describes_values(std::string_view attribute)
{
    constexpr std::array<std::string_view, 14> kNames = {
        "_FillValue",  "_Unsigned", "add_offset",    "scale_factor", "missing_value",
        "valid_min",   "valid_max", "valid_range",   "units",        "flag_masks",
        "flag_values", "NAME",      "flag_meanings", "calendar"};
    return std::find(kNames.begin(), kNames.end(), attribute) != kNames.end();
}

std::string name_of_filter(const StoredFilter &filter)
{
    if (filter.id == H5Z_FILTER_DEFLATE)
        return "deflate level " + format_number(filter.first_parameter);
    return filter.name.empty() ? "filter " + format_number(filter.id) : filter.name;
}

/// None if there is one that we don't undo ourselves.
std::optional<std::vector<Filter>> own_filters(const std::vector<StoredFilter> &stored,
                                               std::size_t element_size)
{
    const auto is_ours = [&](const StoredFilter &filter)
    {
        return (filter.id == H5Z_FILTER_DEFLATE || filter.id == H5Z_FILTER_FLETCHER32 ||
                (filter.id == H5Z_FILTER_SHUFFLE && filter.first_parameter == element_size)) &&
               std::ranges::count(stored, filter.id, &StoredFilter::id) == 1;
    };
    if (!std::ranges::all_of(stored, is_ours))
        return std::nullopt;
    return mapped(stored, [](const StoredFilter &filter) { return Filter{filter.id}; });
}

/// HDF5 doesn't check the size that its filters produce, and pads a short chunk from the heap.
void check_foreign_filters(const std::vector<StoredFilter> &filters, const Input &input,
                           const ChunkLocation &location, std::size_t expected)
{
    std::vector<StoredFilter> applied;
    for (std::size_t i = 0; i < filters.size(); ++i)
    {
        const StoredFilter &filter = filters[i];
        if ((location.skipped_filters >> i & 1U) != 0)
            continue;
        applied.push_back(filter);
        if (H5Zfilter_avail(filter.id) <= 0)
            throw Error("it needs the HDF5 filter " + format_number(filter.id) + " (" +
                        filter.name +
                        "), which is not installed; set HDF5_PLUGIN_PATH to where it is");
    }
    std::size_t size = location.size;
    // Where the shuffles that were applied later have moved a byte.
    std::function<std::size_t(std::size_t)> place_of = [](std::size_t byte) { return byte; };
    for (auto filter = applied.rbegin(); filter != applied.rend(); ++filter)
        if (filter->id == H5Z_FILTER_FLETCHER32)
            size -= sizeof(std::uint32_t);
        else if (filter->id == H5Z_FILTER_SHUFFLE)
            place_of = [later = place_of, size,
                        width = std::max(filter->first_parameter, 1U)](std::size_t byte)
            {
                const std::size_t count = size / width;
                return later(byte < count * width ? byte % width * count + byte / width : byte);
            };
        else if (filter->id == H5Z_FILTER_SZIP) // which starts with the size before it
        {
            std::array<std::byte, 4> head{};
            for (std::size_t byte = 0; byte < head.size(); ++byte)
                input.read(location.offset + place_of(byte), 1, &head.at(byte));
            size = static_cast<std::size_t>(little_endian(head.data(), head.size()));
        }
        else
            return;
    if (size != expected)
        throw Error("it decodes to the wrong size: " + format_number(size) + " bytes instead of " +
                    format_number(expected));
}

/// Loads the chunks of an HDF5 dataset. Those with only shuffle, deflate and Fletcher-32 are
/// fetched and decoded outside HDF5's lock, and as a rule found there too; anything else goes
/// through HDF5's own read. A dataset without chunks is read in slices as if it had them.
class Dataset final : public StoredVariable
{
  public:
    Dataset(std::shared_ptr<OpenedFile> file, const std::string &path, hid_t dataset)
        : StoredVariable(path, file->cache), file_(std::move(file))
    {
        const Handle stored_type(H5Dget_type(dataset), "read its type");
        const std::optional<Type> type = numeric_type(stored_type);
        if (!type)
            throw Error("it has the wrong type: its values are not numbers");
        layout_.type = *type;
        stored_element_size_ = H5Tget_size(stored_type);

        // Before the shape, since that of a virtual dataset may come from another file.
        const Handle creation(H5Dget_create_plist(dataset), kReadLayout);
        if (check(H5Pget_layout(creation), kReadLayout) == H5D_VIRTUAL)
            throw Error("it is a virtual dataset, and a granule may not refer to other files");
        if (check(H5Pget_external_count(creation), kReadLayout) > 0)
            throw Error("it uses external storage, and a granule may not refer to other files");

        const Handle space(H5Dget_space(dataset), "read its shape");
        layout_.shape = shape_of_space(space);
        layout_.unlimited = unlimited_axes(space);
        layout_.attributes = read_attributes(dataset, describes_values);
        describe_storage(dataset, creation, stored_type);
    }

  private:
    void describe_storage(hid_t dataset, hid_t creation, hid_t stored_type)
    {
        const std::size_t element_size = size_of(layout_.type);
        layout_.is_chunked = H5Pget_layout(creation) == H5D_CHUNKED;
        if (layout_.is_chunked)
        {
            layout_.chunk_shape = read_chunk_shape(creation, layout_.shape.size(), element_size);
            filters_ = read_filters(creation);
            unsigned special_edges = 0;
            H5D_chunk_index_t index_kind = H5D_CHUNK_IDX_BTREE;
            check(H5Pget_chunk_opts(creation, &special_edges), kReadLayout);
            check(H5Dget_chunk_index_type(dataset, &index_kind), kReadLayout);
            has_unfiltered_edges_ = special_edges != 0;
            if (const FileFormat &format = file_->input.format; index_kind == H5D_CHUNK_IDX_BTREE)
                tree_.emplace(*file_->source, *file_->cache, format,
                              format.base + address_of(dataset), layout_.shape, layout_.chunk_shape,
                              stored_element_size_);
        }
        else
        {
            layout_.chunk_shape = shrink_to(layout_.shape, kElementsPerSlice);
            const hsize_t size = H5Dget_storage_size(dataset);
            if (size != 0 && size != element_count(layout_.shape) * stored_element_size_)
                throw Error("its header is damaged: its size is not that of its shape and type");
            if (const haddr_t offset = H5Dget_offset(dataset); size != 0 && offset != HADDR_UNDEF)
            {
                require_within(file_->source->size(), offset, size);
                contiguous_offset_ = offset;
            }
        }
        layout_.filters = mapped(filters_, name_of_filter);

        const auto filters = own_filters(filters_, element_size);
        if (filters && is_plain(stored_type, layout_.type) && !has_unfiltered_edges_)
            direct_format_ = ChunkFormat{*filters, element_size, element_count(layout_.chunk_shape),
                                         H5Tget_order(stored_type) == H5T_ORDER_BE, !tree_};

        H5D_fill_value_t fill_state = H5D_FILL_VALUE_UNDEFINED;
        int fill_time = H5D_FILL_TIME_NEVER; // a damaged header may hold none of the enumerators
        Exact fill = 0;
        if (H5Pfill_value_defined(creation, &fill_state) >= 0 &&
            fill_state != H5D_FILL_VALUE_UNDEFINED &&
            H5Pget_fill_time(creation, reinterpret_cast<H5D_fill_time_t *>(&fill_time)) >= 0 &&
            fill_time != H5D_FILL_TIME_NEVER &&
            H5Pget_fill_value(creation, H5T_NATIVE_LDOUBLE, &fill) >= 0)
            layout_.unwritten_value = fill;
    }

    std::optional<Chunk> read_plain(const Window &window) const
    {
        if (!direct_format_ || !filters_.empty() || window.empty() ||
            (!tree_ && !contiguous_offset_))
            return std::nullopt;
        const std::size_t element_size = size_of(layout_.type);
        const std::size_t chunk_size = stored_chunk_size();
        ChunkTree::Cursor cursor;
        const auto offset_of = [&](std::size_t number) -> std::optional<std::uint64_t>
        {
            const std::optional<ChunkLocation> found =
                tree_ ? tree_->locate(number, cursor) : std::nullopt;
            return found && found->size == chunk_size ? found->offset : contiguous_offset_;
        };
        Chunk chunk{Bytes(element_count(window) * element_size), element_size, false,
                    direct_format_->big_endian};
        const Shape &sides = tree_ ? layout_.chunk_shape : layout_.shape;
        if (!gather({*file_->source, layout_.shape, sides, element_size, offset_of}, window,
                    chunk.bytes.data()))
            return std::nullopt;
        return chunk;
    }

    std::optional<Chunk> read_window(const Window &window) const override
    {
        // Whole chunks may be cached, which is worth more where reading them again is dear.
        const std::size_t chunk_elements = element_count(layout_.chunk_shape);
        const bool has_many_small_chunks =
            chunk_elements * size_of(layout_.type) < kSmallChunkBytes &&
            element_count(layout_.shape) > kManyChunks * chunk_elements;
        if (file_->source->access() != Access::Direct && !has_many_small_chunks)
            return std::nullopt;
        return read_plain(window);
    }

    /// A slice is a run of the array's elements, so what the last one lacks is its end.
    Chunk load_slice(std::size_t number) const
    {
        if (std::optional<Chunk> slice = read_plain(window_of(number)))
            return std::move(*slice);
        return file_->run(
            [&]
            { return H5Dget_storage_size(handle()) == 0 ? Chunk{} : read_through_hdf5(number); });
    }

    Chunk read_chunk(std::size_t number) const override
    {
        if (!layout_.is_chunked)
            return load_slice(number);
        ChunkTree::Cursor cursor;
        const std::optional<ChunkLocation> location =
            tree_ ? tree_->locate(number, cursor)
                  : file_->run([&] { return locate_by_hdf5(number); });
        if (!location)
            return {};
        if (!direct_format_)
            return file_->run(
                [&]
                {
                    // HDF5 also heeds a node's last key, and would give fill if that is damaged.
                    if (size_by_hdf5(number) != location->size)
                        throw Error("the chunk index is damaged: it hides a chunk that it lists");
                    if (!has_unfiltered_edges_)
                        check_foreign_filters(filters_, file_->input, *location,
                                              stored_chunk_size());
                    return read_through_hdf5(number);
                });
        Bytes stored(location->size);
        file_->source->read(location->offset, stored.size(), stored.data());
        return decode_chunk(std::move(stored), location->skipped_filters, *direct_format_);
    }

    Window window_of(std::size_t number) const
    {
        return Tiling(whole(layout_.shape), layout_.chunk_shape)[number].window;
    }

    /// The array indices of a chunk's first element.
    std::vector<hsize_t> origin_of(std::size_t number) const
    {
        return mapped(window_of(number), [](const Range &range) { return hsize_t{range.start}; });
    }

    std::size_t stored_chunk_size() const
    {
        return element_count(layout_.chunk_shape) * stored_element_size_;
    }

    hid_t handle() const { return file_->dataset(path(), layout_.shape); }

    std::uint64_t size_by_hdf5(std::size_t number) const
    {
        hsize_t size = 0;
        if (H5Dget_chunk_storage_size(handle(), origin_of(number).data(), &size) >= 0)
            return size;
        rethrow_deferred(); // HDF5 fails alike for an unwritten chunk and for a lost connection
        return 0;
    }

    std::optional<ChunkLocation> locate_by_hdf5(std::size_t number) const
    {
        const std::uint64_t size = size_by_hdf5(number);
        if (size == 0)
        {
            // It also fails alike for a wrong checksum, which a walk through the index brings out.
            hsize_t count = 0;
            if (!has_sound_index_)
                check(H5Dget_num_chunks(handle(), Handle(H5Dget_space(handle()), kReadLayout),
                                        &count),
                      "read the chunk index");
            has_sound_index_ = true;
            return std::nullopt;
        }
        require_within(std::min(file_->source->size(), 2 * kMaxChunkBytes), 0, size);
        // HDF5's call for a chunk's address takes time linear in the number of chunks. So we ask it
        // to read the chunk, and our file driver notes the address instead.
        const Bytes untouched(size);
        const std::vector<hsize_t> origin = origin_of(number);
        const hid_t dataset = handle();
        std::uint32_t skipped = 0;
        std::optional<std::uint64_t> offset;
        file_->input.data_offset = &offset;
#if H5_VERSION_GE(2, 0, 0)
        std::size_t room = size;
        H5Dread_chunk2(dataset, H5P_DEFAULT, origin.data(), &skipped, untouched.data(), &room);
#else
        H5Dread_chunk(dataset, H5P_DEFAULT, origin.data(), &skipped, untouched.data());
#endif
        file_->input.data_offset = nullptr;
        if (!offset)
            throw Error(describe_failure("read the chunk index"));
        return ChunkLocation{*offset, size, skipped};
    }

    Chunk read_through_hdf5(std::size_t number) const
    {
        constexpr const char *kRead = "read it";
        const std::vector<hsize_t> full(layout_.chunk_shape.begin(), layout_.chunk_shape.end());
        const Handle in_file(H5Dget_space(handle()), kRead);
        const Handle in_memory(
            H5Screate_simple(static_cast<int>(full.size()), full.data(), nullptr), kRead);
        const auto count =
            mapped(window_of(number), [](const Range &range) { return hsize_t{range.count}; });
        const auto select = [&](hid_t space, const std::vector<hsize_t> &start)
        {
            if (!start.empty())
                check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr,
                                          count.data(), nullptr),
                      kRead);
        };
        select(in_file, origin_of(number));
        select(in_memory, std::vector<hsize_t>(full.size()));

        const std::size_t element_size = size_of(layout_.type);
        Chunk chunk{Bytes(element_count(layout_.chunk_shape) * element_size), element_size, false,
                    kHostIsBigEndian};
        check(H5Dread(handle(), native_type(layout_.type), in_memory, in_file, H5P_DEFAULT,
                      chunk.bytes.data()),
              kRead);
        return chunk;
    }

    std::shared_ptr<OpenedFile> file_;
    bool has_unfiltered_edges_ = false;
    std::size_t stored_element_size_ = 0;
    std::vector<StoredFilter> filters_;
    std::optional<ChunkFormat> direct_format_;
    std::optional<std::uint64_t> contiguous_offset_;
    std::optional<ChunkTree> tree_; ///< HDF5 reads the newer kinds of index, which have checksums
    mutable bool has_sound_index_ = false; ///< of those kinds; use under Lock
};

} // namespace

std::shared_ptr<StoredVariable> variable_of(std::shared_ptr<OpenedFile> file,
                                            const std::string &path, hid_t dataset)
{
    return std::make_shared<Dataset>(std::move(file), path, dataset);
}

} // namespace s5l1b::hdf5
