#pragma once

#include "base/job.h"
#include "catalogue/orbit.h"
#include "catalogue/sunlight.h"
#include "open/cut_out.h"
#include "open/granules/needs.h"

namespace s5l1b
{

constexpr std::size_t kMostNamedFaults = 20;
inline constexpr std::array kSizeNames{"pixels across the track", "channels"};
using Sizes = std::array<std::size_t, 2>; ///< 0 where it has none

Sizes sizes_of(const ArraySet &swath);
/// For each granule, how its sizes differ from those of most, or "".
std::vector<std::string> misfits_among(const std::vector<Sizes> &granules);
/// Throws an Error if a granule lacks what an option can't do without, and else warns of a lack.
void check_needs(ArraySet &swath, const Options &options, bool is_joined);
/// A warning of its times, or "".
std::string oddity_of(const GranuleClock &clock);

/// All that is taken from a granule while its file is at hand.
struct Visit
{
    const FoundFile *file = nullptr;
    Fault fault = {}; ///< If there is one, nothing else was taken.
    GranuleClock clock = {};
    Evidence evidence = {};
    Sizes sizes = {};
    bool is_needed = false;             ///< for the period and the place
    std::optional<ArraySet> swath = {}; ///< with its irradiance, if it is needed
    SunlightPtr sun = {};
    Taken taken = {};
};

/// What a swath is asked for by. The options give its period.
struct Question
{
    bool wants(double start, double end) const { return !is_wanted || is_wanted(start, end); }

    const Granules &granules;
    const Options &options;
    std::string band;
    ReadContext context;
    CutOut cut_out{options};
    Needs needs = {};
    Sunlights sunlights{granules, band, options.irradiance.value_or(""), options.mask,
                        options.mask.empty() ? "" : options.given.at("MASK")};
    /// For a band that is carried to another's pixels: whether those want scanlines of this time.
    std::function<bool(double start, double end)> is_wanted = {};
    /// Of other bands of the same files, to be asked later. They get their visits to a packed one
    /// while it is unpacked for this.
    std::vector<Question *> companions = {};
    std::map<const FoundFile *, Visit> early_visits = {};
};

/// The visit to a granule that is alone. Throws Error.
Visit visit_alone(Question &question);

/// The visits to those of several granules that a question needs. Each is visited once.
class Visits
{
  public:
    /// Throws an Error that names the first granule which is broken, unless SKIP_BROKEN covers it.
    explicit Visits(Question &question);

    /// With `needs_swath`, it has one even outside the period or the place.
    Visit visit(const FoundFile &file, bool needs_swath);

    std::vector<Visit> sound;          ///< in the catalogue's order; at least one
    std::vector<std::string> warnings; ///< of those that are left out; a few at most

  private:
    Visit visit_band(Question &question, const FoundFile &file, const Granule &granule,
                     bool needs_swath);
    Evidence try_visit(std::size_t number);
    void visit_rows_of_blocks();
    void sort_out(const std::vector<bool> &is_ruled_out);
    void leave_out_misfits();

    Question *question_;
    std::vector<const FoundFile *> files_;
    std::vector<std::unique_ptr<Visit>> visits_; ///< null for a file that had none
    bool keeps_values_;
    std::mutex early_mutex_;
    std::atomic<std::size_t> let_go_ = 0;
    std::atomic<int> ends_visited_ = 0;
    LongWork work_{"granules opened"};
};

struct Swath
{
    ArraySet cut;
    ArraySet uncut; ///< of the granules near the place
    /// Of the cut's scanlines, with stray and missing ones mended, or NaN. A lone granule has them
    /// only as one of several bands.
    std::vector<double> times = {};
    double step = NAN; ///< the longest of the granules'
};

/// The scanlines of a band that the period and the place leave, each with its sunlight. Throws
/// Error, and Miss if there are none.
Swath open_swath(Question &question);

} // namespace s5l1b
