#include "catalogue/search.h"

#include "base/job.h"
#include "base/limits.h"
#include "base/parallel.h"
#include "base/text.h"
#include "storage/archive/unpacked.h"
#include "storage/paths.h"

#include <span>

namespace s5l1b
{
namespace
{

void require_few(double granules)
{
    if (granules > kMaxGranules)
        throw BadRequest("it would open more than the limit of " + format_number(kMaxGranules) +
                         " granules; narrow it with TIME, a smaller place or a pattern");
}

/// Halves the time between opened granules until two agree on the orbit between them, and then
/// opens only those on that arc which may see the place.
class PlaceSearch
{
  public:
    PlaceSearch(const std::vector<const FoundFile *> &files, const Cap &cap)
        : is_ruled_out_(files.size()), files_(files), cap_(cap), evidence_(files.size())
    {
        for (std::size_t number = 0; number < files.size(); ++number)
            if (files[number]->official)
                series_[name(number).series].push_back(number);
            else
                want(number);
        for (const auto &[key, numbers] : series_)
            want_doubtful(numbers);
    }

    std::vector<bool> run(const Visiting &visit)
    {
        for (std::size_t visited = 0;;)
        {
            for (const auto &[key, numbers] : series_)
                plan(numbers);
            const std::vector<std::size_t> batch = std::exchange(wanted_, {});
            if (batch.empty())
                return is_ruled_out_;
            require_few(static_cast<double>(visited += batch.size()));
            const std::vector<Evidence> found = visit_each(files_, batch, visit);
            for (std::size_t i = 0; i < batch.size(); ++i)
                evidence_[batch[i]] = std::make_unique<Evidence>(found[i]);
        }
    }

  private:
    using Numbers = std::span<const std::size_t>;

    const OfficialName &name(std::size_t i) const { return files_[i]->official.value(); }

    void want(std::size_t number)
    {
        is_ruled_out_[number] = false;
        if (evidence_[number])
            return;
        wanted_.push_back(number);
        evidence_[number] = std::make_unique<Evidence>();
    }

    /// A true name has a neighbour that ends about where it starts, and none that covers it.
    void want_doubtful(Numbers numbers)
    {
        for (std::size_t i = 0; i < numbers.size(); ++i)
        {
            const OfficialName &own = name(numbers[i]);
            double overlap = -INFINITY;
            for (const std::size_t beside : {i - 1, i + 1})
                if (beside < numbers.size())
                    overlap =
                        std::max(overlap, std::min(own.end, name(numbers[beside]).end) -
                                              std::max(own.start, name(numbers[beside]).start));
            const auto is_copy = [&](std::size_t beside)
            {
                return beside < numbers.size() && name(numbers[beside]).made == own.made &&
                       name(numbers[beside]).start == own.start;
            };
            if (const double length = own.end - own.start;
                length <= 0 || overlap < -length ||
                (overlap > length / 2 && !is_copy(i - 1) && !is_copy(i + 1)))
                want(numbers[i]);
        }
    }

    void plan(Numbers numbers)
    {
        // One odd granule casts doubt on the names of a day before and after.
        constexpr double kDoubtSeconds = 86400;
        std::vector<double> odd_times;
        std::vector<std::size_t> anchors; // positions in `numbers`
        for (std::size_t i = 0; i < numbers.size(); ++i)
            if (const std::unique_ptr<Evidence> &own = evidence_[numbers[i]]; own && own->is_odd)
                odd_times.push_back(name(numbers[i]).start);
            else if (own && own->sighting)
                anchors.push_back(i);

        anchors.push_back(numbers.size());
        const auto sighting = [&](std::size_t i)
        { return evidence_[numbers[i]]->sighting.value(); };
        for (std::size_t first = 0; const std::size_t end : anchors)
        {
            const bool has_ends = first > 0 && end < numbers.size();
            const Arc arc = has_ends ? arc_between(sighting(first - 1), sighting(end)) : nullptr;
            plan_between(numbers.subspan(first, end - first), arc, has_ends);
            first = end + 1;
        }
        for (const std::size_t number : numbers)
            if (const auto odd =
                    std::ranges::lower_bound(odd_times, name(number).start - kDoubtSeconds);
                odd != odd_times.end() && *odd <= name(number).start + kDoubtSeconds)
                want(number);
    }

    void plan_between(Numbers numbers, const Arc &arc, bool has_ends)
    {
        std::vector<std::size_t> unopened;
        for (const std::size_t number : numbers)
            if (arc && (is_ruled_out_[number] || !arc(name(number), cap_)))
                is_ruled_out_[number] = true;
            else if (arc)
                want(number);
            else if (!evidence_[number])
                unopened.push_back(number);
        if (unopened.empty())
            return;
        // The more of them that have shown nothing, the more are tried at once.
        const std::size_t tries = std::min(numbers.size() - unopened.size() + 1, unopened.size());
        for (std::size_t n = 1; n <= tries && (has_ends || tries > 1); ++n)
            want(unopened[n * unopened.size() / (tries + 1)]);
        for (const std::size_t end : {unopened.front(), unopened.back()})
            if (!has_ends)
                want(end);
    }

    std::vector<bool> is_ruled_out_;
    const std::vector<const FoundFile *> &files_;
    Cap cap_;
    std::map<std::size_t, std::vector<std::size_t>> series_;
    std::vector<std::unique_ptr<Evidence>> evidence_; ///< null until the file is wanted
    std::vector<std::size_t> wanted_;
};

} // namespace

bool is_packed_file(const FoundFile *file)
{
    return has_packed_ending(file->path) || names_compression(file->path);
}

std::vector<Evidence> visit_each(const std::vector<const FoundFile *> &files,
                                 const std::vector<std::size_t> &numbers, const Visiting &visit)
{
    const auto batch = mapped(numbers, [&](std::size_t number) { return files[number]; });
    const auto packed = std::ranges::find_if(batch, is_packed_file);
    const auto is_virtual = [](const FoundFile *file) { return file->path.starts_with("/vsi"); };
    // A plain file is nearly all work under HDF5's lock, where threads only slow each other.
    const std::size_t most = packed != batch.end() ? room_for_files_like((*packed)->path)
                             : std::ranges::any_of(batch, is_virtual) ? SIZE_MAX
                                                                      : 1;
    // One granule is unpacked into the memory of the last, which spares clearing fresh pages.
    const MoreSpares spares(packed != batch.end() ? whole_cache_budget() / 2 : 0);
    std::vector<Evidence> evidence(numbers.size());
    parallel_for(numbers.size(), std::min(Job::threads(), most),
                 [&](std::size_t i) { evidence[i] = visit(numbers[i]); });
    return evidence;
}

std::vector<bool> search_granules(const std::vector<const FoundFile *> &files,
                                  const std::optional<LonLatBox> &place, const Visiting &visit)
{
    const auto count = static_cast<double>(files.size());
    if (place)
    {
        const Cap cap = Cap::round(*place);
        require_few(count * (1 - std::cos(cap.radius)) / 2);
        return PlaceSearch(files, cap).run(visit);
    }
    if (files.empty())
        return {};
    require_few(count);
    // The two ends come first, so that an option which suits neither is soon refused.
    const std::size_t last = files.size() - 1;
    visit_each(files, last > 0 ? std::vector<std::size_t>{0, last} : std::vector{last}, visit);
    if (last > 1)
        visit_each(files, Range::between(1, last - 1).indices(), visit);
    return std::vector<bool>(files.size());
}

} // namespace s5l1b
