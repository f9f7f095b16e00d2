#include "base/text.h"
#include "catalogue/search.h"
#include "open/granules/visit.h"

// Which of several granules are visited, and which are left out.
namespace s5l1b
{
namespace
{

/// Those that may have the band at a time that is wanted.
std::vector<const FoundFile *> files_for(const Question &question)
{
    const Granules &granules = question.granules;
    const std::string product = granules.family().product_with(question.band, false);
    std::vector<const FoundFile *> all = granules.holders_of(question.band);
    for (const FoundFile &file : granules.catalogue().beside)
        if (question.is_wanted && file.official.value().product == product)
            all.push_back(&file);
    const auto is_other = [&](const FoundFile *file)
    {
        const std::optional<OfficialName> &name = file->official;
        return name && name->start < name->end && !question.wants(name->start - 1, name->end + 1);
    };
    std::erase_if(all, is_other);
    return all;
}

} // namespace

std::vector<std::string> misfits_among(const std::vector<Sizes> &granules)
{
    std::vector<std::string> misfits(granules.size());
    for (const std::size_t axis : {0U, 1U})
    {
        const auto size = [&](std::size_t i) { return misfits[i].empty() ? granules[i][axis] : 0; };
        std::map<std::size_t, std::size_t> counts;
        for (std::size_t i = 0; i < granules.size(); ++i)
            counts[size(i)] += size(i) > 0 ? 1U : 0U;
        std::size_t usual = 0;
        for (std::size_t i = 0; i < granules.size(); ++i) // of equals, the first
            usual = counts[size(i)] > counts[usual] ? size(i) : usual;
        for (std::size_t i = 0; i < granules.size(); ++i)
            if (size(i) > 0 && size(i) != usual)
                misfits[i] = "it has " + format_number(size(i)) + " " + kSizeNames.at(axis) +
                             ", and most have " + format_number(usual);
    }
    return misfits;
}

Visits::Visits(Question &question)
    : question_(&question), files_(files_for(question)), visits_(files_.size()),
      keeps_values_(std::ranges::any_of(files_, is_packed_file))
{
    const Granules &granules = question.granules;
    const std::vector<bool> is_ruled_out = search_granules(
        files_, question.cut_out.sought(), std::bind_front(&Visits::try_visit, this));
    if (question.options.bin && question.options.bin->scanlines > 1)
        visit_rows_of_blocks();
    sort_out(is_ruled_out);
    // If no granule of a carried band is at hand, one of another time says what the arrays are.
    Fault fault; // of granules that are not wanted, or that were reported
    for (const FoundFile *const file : granules.holders_of(question.band))
        if (sound.empty() && question.is_wanted)
            granules.attempt(*file, fault, [&] { sound.push_back(visit(*file, false)); });
    if (question.options.skips_broken)
        leave_out_misfits();
    if (warnings.size() > kMostNamedFaults)
    {
        const std::string rest = format_number(warnings.size() - kMostNamedFaults);
        warnings.resize(kMostNamedFaults);
        warnings.push_back(rest + " more files are left out; the layer `granules` lists them");
    }
    if (question.options.frame && question.options.time &&
        std::ranges::none_of(sound, &Visit::is_needed))
    {
        for (const std::string &warning : warnings)
            Job::warn(warning);
        throw Miss("the period has no pixels");
    }
    if (sound.empty() && warnings.empty())
        granules.refuse_band(question.band);
    if (sound.empty())
        throw Error("no granule can be opened; " + warnings[0]);
}

Evidence Visits::try_visit(std::size_t number)
{
    const FoundFile &file = *files_[number];
    Visit &own = *(visits_[number] = std::make_unique<Visit>());
    question_->granules.attempt(file, own.fault, [&] { own = visit(file, false); });
    // With a place, the search may yet rule a broken one out.
    const bool has_place = question_->cut_out.sought().has_value();
    if (own.fault.is_broken && !has_place)
        question_->granules.skip(own.fault.cause);
    // What the first and the last both lack is a fault of the options.
    if (!has_place && files_.size() > kMostNamedFaults &&
        (number == 0 || number + 1 == files_.size()) && ++ends_visited_ == 2 &&
        !own.taken.fault.empty() && visits_.front()->taken.fault == visits_.back()->taken.fault)
        throw Error(own.taken.fault);
    work_.step(has_place ? 0 : files_.size());
    return own.evidence;
}

/// BIN counts its blocks from the last gap, so all that adjoin a needed granule must be known.
void Visits::visit_rows_of_blocks()
{
    constexpr double kAdjoiningSeconds = 90; // more than any step
    const auto starts_anew = [&](std::size_t number)
    {
        const auto &before = files_[number - 1]->official, &own = files_[number]->official;
        return !before || !own || own->start > before->end + kAdjoiningSeconds;
    };
    const auto is_needed = [&](std::size_t i) { return visits_[i] && visits_[i]->is_needed; };
    for (const Range &adjoining : split_where({0, files_.size()}, starts_anew))
    {
        std::vector<std::size_t> row = adjoining.indices();
        if (std::ranges::none_of(row, is_needed))
            continue;
        std::erase_if(row, [&](std::size_t number) { return visits_[number] != nullptr; });
        visit_each(files_, row, std::bind_front(&Visits::try_visit, this));
    }
}

void Visits::sort_out(const std::vector<bool> &is_ruled_out)
{
    std::set<std::pair<double, double>> taken; // the times in their names
    for (const std::unique_ptr<Visit> &own : visits_)
        if (own && own->fault.cause.empty() && own->file->official)
            taken.emplace(own->file->official->start, own->file->official->end);
    for (std::size_t number = 0; number < files_.size(); ++number)
    {
        const FoundFile &file = *files_[number];
        const std::unique_ptr<Visit> own = std::move(visits_[number]);
        const auto [cause, is_broken] = own ? own->fault : Fault();
        if (own && cause.empty())
        {
            if (const std::string slip = slip_of(file, own->clock); !slip.empty())
                warnings.push_back(file.path + ": " + slip);
            sound.push_back(std::move(*own));
        }
        else if (file.is_unfinished)
            warnings.push_back(file.path + " is left out: " + file.fault);
        else if (is_broken && is_ruled_out[number] && !question_->options.skips_broken)
            warnings.push_back("a granule that is far from the place is broken: " + cause);
        else if (is_broken)
            warnings.push_back(question_->granules.skip(cause));
        else if (own && file.official &&
                 !taken.contains({file.official->start, file.official->end}))
            warnings.push_back(file.path + " is left out, despite its name" +
                               cause.substr(file.path.size()));
    }
}

void Visits::leave_out_misfits()
{
    const std::vector<std::string> misfits = misfits_among(mapped(sound, &Visit::sizes));
    for (std::size_t i = 0; Visit & one : std::exchange(sound, {}))
        if (const std::string &misfit = misfits[i++]; misfit.empty())
            sound.push_back(std::move(one));
        else
            warnings.push_back(question_->granules.skip(one.file->path + ": " + misfit));
}

} // namespace s5l1b
