#include "open/pipeline.h"

#include "base/job.h"
#include "base/text.h"
#include "storage/local_file.h"

namespace s5l1b
{
namespace
{

using WallClock = std::chrono::system_clock;

struct SharedViews
{
    std::vector<View> views;
    WallClock::time_point opened;
    std::vector<std::string> paths; ///< that they depend on
    std::string state;
};

struct ViewRegistry
{
    std::mutex mutex;
    std::map<std::string, std::weak_ptr<const SharedViews>> by_key;
    std::shared_ptr<const SharedViews> last_packed;
    WallClock::time_point last_use;
};

std::string key_of_opening(const Opening &opening, const Host &host, Purpose purpose)
{
    const Catalogue &catalogue = opening.granules->catalogue();
    std::size_t names = catalogue.warnings.size();
    for (const auto *const files : {&catalogue.files, &catalogue.suns, &catalogue.beside})
        for (const FoundFile &file : *files)
            names =
                31 * names + std::hash<std::string>()(file.path) + (file.fault != nullptr ? 1 : 0);
    return join({opening.full_name.to_string(),
                 DatasetName{opening.path, opening.options.given}.to_string(),
                 format_number(static_cast<int>(purpose)), format_number(names),
                 host.area.contents.bytes(), host.crs_wkt},
                " ");
}

} // namespace

std::vector<View> shared_views(const Opening &opening, const Host &host, Purpose purpose,
                               const std::function<std::vector<View>()> &open)
{
    static auto *const registry = new ViewRegistry; // never destroyed: hosts close files at exit
    const WallClock::time_point now = WallClock::now();
    const bool are_joined = opening.granules->are_joined();
    const std::string key = are_joined ? key_of_opening(opening, host, purpose) : "";
    std::shared_ptr<const SharedViews> shared;
    std::shared_ptr<const SharedViews> old; // freed outside the lock
    std::unique_lock lock(registry->mutex);
    // What it has kept is part of the budget, which a file that is opened next may need.
    if (!are_joined || now - registry->last_use > std::chrono::minutes(1))
        old.swap(registry->last_packed);
    std::erase_if(registry->by_key, [](const auto &known) { return known.second.expired(); });
    if (const auto known = registry->by_key.find(key); known != registry->by_key.end())
        shared = known->second.lock();
    lock.unlock();
    if (!are_joined)
        return open();

    if (!shared || state_of(shared->paths, shared->opened) != shared->state)
    {
        SharedViews fresh{open(), now, opening.granules->watched(), ""};
        for (const View &view : fresh.views)
            fresh.paths.insert(fresh.paths.end(),
                               view.swath.files.begin() +
                                   static_cast<std::ptrdiff_t>(view.swath.granule_count),
                               view.swath.files.end());
        fresh.state = state_of(fresh.paths, now);
        if (fresh.state.empty())
            return fresh.views;
        shared = std::make_shared<const SharedViews>(std::move(fresh));
    }
    else if (*shared->views.at(0).granules->forgiven > 0)
        Job::warn("SKIP_BROKEN gives fill for parts of granules, as it said at an earlier opening");
    lock.lock();
    registry->by_key[key] = shared;
    if (std::ranges::any_of(shared->paths, has_packed_ending))
    {
        registry->last_use = WallClock::now();
        old = std::exchange(registry->last_packed, shared);
    }
    lock.unlock();
    std::vector<View> views = shared->views;
    for (View &view : views)
        view.shared = shared;
    return views;
}

} // namespace s5l1b
