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
};

class GuardedArray final : public Array
{
  public:
    GuardedArray(ArrayPtr source, std::shared_ptr<const GranuleGuard> guard)
        : Array(source->info()), source_(std::move(source)), guard_(std::move(guard))
    {
    }

    void read(const Window &window, const Target &target, const ReadContext &context) const override
    {
        const auto give_up = [&](const std::exception &error)
        {
            guard_->forgive(error.what());
            fill(target, shape_of(window), info().type, info().missing_value());
        };
        try
        {
            in_context(guard_->path, guard_->require_unchanged);
            in_context(guard_->path, [&] { source_->read(window, target, context); });
        }
        catch (const TransferError &error)
        {
            guard_->forgive ? give_up(error) : throw;
        }
        catch (const Error &error)
        {
            const Tiling chunks(window, guard_->forgive ? info().block : throw);
            if (chunks.size() == 1)
                return give_up(error);
            for (std::size_t number = 0; number < chunks.size(); ++number)
                read(chunks[number].window, target.at(chunks[number].position), {});
        }
    }

  private:
    ArrayPtr source_;
    std::shared_ptr<const GranuleGuard> guard_;
};

} // namespace

ArraySet guard_granule(ArraySet swath, const std::string &path, Forgiveness forgive)
{
    const auto guard = std::make_shared<const GranuleGuard>(
        GranuleGuard{path, watch_file(path), std::move(forgive)});
    swath.remake_all(
        [guard](const std::function<ArrayPtr()> &make) -> ArrayPtr
        {
            try
            {
                return std::make_shared<GuardedArray>(make(), guard);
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
        swath.spectral_axis->change([&](const ArrayPtr &source)
                                    { return std::make_shared<GuardedArray>(source, guard); });
    return swath;
}

} // namespace s5l1b
