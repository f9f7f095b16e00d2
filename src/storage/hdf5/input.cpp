#include "storage/hdf5/input.h"

#include <cstring>

namespace s5l1b::hdf5
{

void Input::read(std::uint64_t offset, std::size_t count, std::byte *bytes) const
{
    if (run_ == nullptr)
        return source_->read(offset, count, bytes);
    if (!read_fetched(offset, count, bytes) && !source_->read_if_at_hand(offset, count, bytes))
    {
        run_->missed = run_->missed.value_or(ByteSpan{offset, count});
        keep_quiet_at_exit();
        throw Error("the bytes have yet to be fetched");
    }
}

bool Input::read_fetched(std::uint64_t offset, std::size_t count, std::byte *bytes) const
{
    if (run_ == nullptr)
        return false;
    for (const auto &[first, held] : run_->fetched)
        if (first <= offset && offset + count <= first + held.size())
        {
            std::memcpy(bytes, held.data() + (offset - first), count);
            return true;
        }
    return false;
}

void Input::read_header(std::uint64_t offset, std::size_t count, std::byte *bytes)
{
    const auto holds_offset = [&](const ByteSpan &part)
    { return part.first <= offset && offset - part.first < part.second; };
    if (source_->access() != Access::Direct && header_parts_ &&
        std::none_of(header_parts_->begin(), header_parts_->end(), holds_offset))
    {
        read(offset, count, bytes);
        header_parts_ = walk_header(*this, offset, format);
    }
    else if (!read_fetched(offset, count, bytes))
        source_->read(offset, count, bytes);
}

void Input::repeat_until_fed(const std::function<void()> &action)
{
    Run run;
    // The miss decides, not the exception: HDF5 takes some failed reads for a "no".
    for (try_once(action, run); run.missed; try_once(action, run))
    {
        const ByteSpan span = *std::exchange(run.missed, std::nullopt);
        Bytes bytes(span.second);
        source_->read(span.first, bytes.size(), bytes.data());
        run.fetched.emplace_back(span.first, std::move(bytes));
    }
}

void Input::try_once(const std::function<void()> &action, Run &run)
{
    const Lock lock;
    Run *const outer = std::exchange(run_, &run);
    try
    {
        action();
    }
    catch (...)
    {
        run_ = outer;
        if (!run.missed)
            throw;
    }
    run_ = outer;
}

} // namespace s5l1b::hdf5
