#include "steps/guard_granule.h"

#include "base/error.h"
#include "storage/local_file.h"

namespace s5l1b
{
namespace
{

struct GranuleGuard
{
    std::string path;
    std::function<void()> require_unchanged;
    Forgiveness forgive;

    void read(const ArrayPtr &source, const Window &window, const Target &target,
              const ReadContext &context) const
    {
        const ArrayInfo &info = source->info();
        const auto give_up = [&](const std::exception &error)
        {
            forgive(error.what());
            fill(target, shape_of(window), info.type, info.missing_value());
        };
        try
        {
            in_context(path, require_unchanged);
            in_context(path, [&] { source->read(window, target, context); });
        }
        catch (const TransferError &error)
        {
            forgive ? give_up(error) : throw;
        }
        catch (const Error &error)
        {
            const Tiling chunks(window, forgive ? info.block : throw);
            if (chunks.size() == 1)
                return give_up(error);
            for (std::size_t number = 0; number < chunks.size(); ++number)
                read(source, chunks[number].window, target.at(chunks[number].position), {});
        }
    }
};

} // namespace

ArraySet guard_granule(ArraySet swath, const std::string &path, Forgiveness forgive)
{
    const auto guard = std::make_shared<const GranuleGuard>(
        GranuleGuard{path, watch_file(path), std::move(forgive)});
    const auto guarded = [guard](const ArrayPtr &array)
    { return view_array(array->info(), std::bind_front(&GranuleGuard::read, guard, array)); };
    swath.remake_all(
        [=](const std::function<ArrayPtr()> &make)
        {
            try
            {
                return guarded(make());
            }
            catch (const Absent &)
            {
                throw;
            }
            catch (const Error &error)
            {
                const std::string fault = guard->path + ": " + error.what();
                guard->forgive ? guard->forgive(fault) : throw Error(fault);
                throw Absent(fault);
            }
        });
    if (swath.spectral_axis)
        swath.spectral_axis->change(guarded);
    return swath;
}

} // namespace s5l1b
