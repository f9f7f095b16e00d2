#include "open/granules/visit.h"
#include "open/periods/frame.h"

// What the visits do for bands that are carried to another's pixels.
namespace s5l1b
{

std::vector<const FoundFile *> Question::files() const
{
    std::vector<const FoundFile *> all = granules.holders_of(band);
    for (const FoundFile &file : granules.catalogue().beside)
        if (is_wanted &&
            file.official.value().product == granules.family().product_with(band, false))
            all.push_back(&file);
    const auto is_other = [&](const FoundFile *file)
    {
        const std::optional<OfficialName> &name = file->official;
        return name && name->start < name->end && !wants(name->start - 1, name->end + 1);
    };
    std::erase_if(all, is_other);
    return all;
}

void Visits::find_stand_in()
{
    const Granules &granules = question_->granules;
    Granules::Faults faults; // of granules that are not wanted, or that were reported
    for (const FoundFile *const file : granules.holders_of(question_->band))
        if (sound.empty() && question_->is_wanted)
            granules.attempt(*file, faults, [&] { sound.push_back(visit(*file, false)); });
}

Visit Visits::visit(const FoundFile &file, bool needs_swath)
{
    const Question &question = *question_;
    if (question.early_visits.contains(&file))
        return question.early_visits.at(&file);
    const Granule granule = question.granules.open(file);
    const ByteSource &bytes = granule.file().bytes();
    Visit own;
    own.file = &file;
    const bool is_needed = visit_band(own, question, granule, needs_swath);
    bool is_done = !is_needed || own.taken.is_all;
    for (Question *const other : question.companions)
        try
        {
            if (!bytes.is_unpacked() ||
                !(is_needed || question.cut_out.is_near(own.swath.value(), question.context)))
                break;
            Visit early;
            early.file = &file;
            visit_band(early, *other, granule, true);
            is_done = is_done && early.taken.is_all;
            const std::lock_guard lock(early_mutex_);
            other->early_visits.emplace(&file, std::move(early));
        }
        catch (const Error &) // which its own visit will report
        {
        }
    if (!is_needed)
        own.swath.reset();
    if (is_done && !is_wanted_again(own.clock, question.options))
        bytes.let_go();
    return own;
}

} // namespace s5l1b
