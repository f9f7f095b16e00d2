#include "storage/stored_variable.h"

#include "array/piece_memo.h"
#include "base/error.h"
#include "base/text.h"

namespace s5l1b
{
namespace
{

constexpr std::size_t kStreamedChunksRemembered = 1 << 14;
constexpr std::size_t kLargeChunkElements = 1 << 22;

/// Whether a chunk is too large to be safe from eviction while it is being read.
bool is_held(std::size_t chunk_bytes)
{
    return chunk_bytes > cache_budget() / 4;
}

} // namespace

const Attribute *StoredVariable::attribute(std::string_view name) const
{
    return find_attribute(layout_.attributes, name);
}

std::string StoredVariable::text(std::string_view name) const
{
    const Attribute *const found = attribute(name);
    return found != nullptr && found->is_text() ? std::string(trim(found->texts[0])) : "";
}

bool StoredVariable::is_bare_dimension() const
{
    return text("NAME").starts_with("This is a netCDF dimension but not a netCDF variable");
}

std::shared_ptr<const Chunk> StoredVariable::chunk(const Tile &tile,
                                                   const ReadContext &context) const
{
    const std::size_t lead = layout_.shape.size() - tile.index.size();
    std::size_t number = 0;
    for (std::size_t axis = lead; axis < layout_.shape.size(); ++axis)
        number = number * ceil_div(layout_.shape[axis], layout_.chunk_shape[axis]) +
                 tile.index[axis - lead];

    if (context.memo == nullptr)
        return find_or_load(tile, number, context);
    if (const auto known = context.memo->find(this, number))
        return std::static_pointer_cast<const Chunk>(known);
    std::shared_ptr<const Chunk> found = find_or_load(tile, number, context);
    context.memo->keep(this, number, found, found->bytes.size());
    return found;
}

std::optional<Chunk> StoredVariable::cut_out(Window window, const ReadContext &context) const
{
    window.insert(window.begin(), layout_.shape.size() - window.size(), Range{});
    std::optional<Chunk> part = in_context(path_, [&] { return read_window(window); });
    if (part && context.chunks_decoded != nullptr)
        *context.chunks_decoded += Tiling(window, layout_.chunk_shape).size();
    return part;
}

std::shared_ptr<const Chunk> StoredVariable::find_or_load(const Tile &tile, std::size_t number,
                                                          const ReadContext &context) const
{
    const CacheKey key = CacheKey().with(path_, number);
    const auto find = [&]
    {
        if (const std::lock_guard lock(mutex_); held_ && held_number_ == number)
            return held_;
        return cache_->find<const Chunk>(key);
    };
    if (auto found = find())
        return found;
    if (!is_worth_keeping(tile, number, context.reuse))
        return load(tile, number, context);

    const std::lock_guard loading(loading_.at(number % loading_.size()));
    if (auto found = find())
        return found;
    const auto hold = [&](std::shared_ptr<const Chunk> chunk)
    {
        const std::lock_guard lock(mutex_);
        held_.swap(chunk);
        held_number_ = number;
    };
    hold(nullptr);
    std::shared_ptr<const Chunk> loaded = load(tile, number, context);
    const bool is_large = is_held(loaded->bytes.size());
    if (is_large)
        hold(loaded);
    if (!is_large || context.reuse != Reuse::Never) // or it would evict the slab that it is filling
        cache_->insert(key, loaded, loaded->bytes.size());
    return loaded;
}

bool StoredVariable::is_worth_keeping(const Tile &tile, std::size_t number, Reuse reuse) const
{
    const std::size_t lead = layout_.shape.size() - tile.index.size();
    bool uses_all = true;
    for (std::size_t axis = 0; axis < tile.index.size(); ++axis)
    {
        const std::size_t side = layout_.chunk_shape[lead + axis];
        if (tile.window[axis].count ==
            std::min(side, layout_.shape[lead + axis] - tile.index[axis] * side))
            continue;
        // The next piece of this very read will want the rest.
        if (axis == 0 || element_count(layout_.chunk_shape) > kLargeChunkElements)
            return true;
        uses_all = false;
    }
    if (!uses_all && is_held(element_count(layout_.chunk_shape) * size_of(layout_.type)))
        return true;
    if (reuse == Reuse::Never)
        return false;
    if (element_count(layout_.shape) * size_of(layout_.type) <= cache_budget() / 32)
        return true;
    if (uses_all)
        return false;
    if (reuse == Reuse::Likely)
        return true;
    const std::lock_guard lock(mutex_);
    if (streamed_.size() >= kStreamedChunksRemembered)
        streamed_.clear();
    return !streamed_.insert(number).second;
}

std::shared_ptr<const Chunk> StoredVariable::load(const Tile &tile, std::size_t number,
                                                  const ReadContext &context) const
{
    if (context.chunks_decoded != nullptr)
        ++*context.chunks_decoded;
    try
    {
        return std::make_shared<const Chunk>(read_chunk(number));
    }
    catch (...) // The place is put into words only now, since chunks may be many and small.
    {
        const std::size_t lead = layout_.shape.size() - tile.index.size();
        std::vector<std::string> origin;
        for (std::size_t axis = 0; axis < tile.index.size(); ++axis)
            origin.push_back(format_number(tile.index[axis] * layout_.chunk_shape[lead + axis]));
        return in_context(path_ + ", chunk at (" + join(origin, ", ") + ")",
                          []() -> std::shared_ptr<const Chunk> { throw; });
    }
}

} // namespace s5l1b
