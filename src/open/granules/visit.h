#pragma once

#include "base/job.h"
#include "catalogue/orbit.h"
#include "open/cut_out.h"
#include "open/granules/needs.h"
#include "open/granules/sunlight.h"

namespace s5l1b
{

inline constexpr std::array kSizeNames{"pixels across the track", "channels"};

/// All that is taken from a granule while its file is at hand.
struct Visit
{
    const FoundFile *file = nullptr;
    GranuleClock clock;
    Evidence evidence;
    std::array<std::size_t, 2> sizes{}; ///< 0 where it has none
    /// With its irradiance. None for one that lies outside the period or the place.
    std::optional<ArraySet> swath;
    std::shared_ptr<const Sunlight> sun;
    Taken taken;
};

/// What a swath is asked for by. The options give its period.
struct Question
{
    bool wants(double start, double end) const { return !is_wanted || is_wanted(start, end); }
    /// Those that may have the band at a time that is wanted.
    std::vector<const FoundFile *> files() const;

    const Granules &granules;
    const Options &options;
    std::string band;
    CutOut cut_out;
    Sunlights &sunlights;
    Needs needs;
    ReadContext context;
    /// For a band that is carried to another's pixels: whether those want scanlines of this time.
    std::function<bool(double start, double end)> is_wanted = {};
    /// Of other bands of the same files, to be asked later. They get their visits to a packed one
    /// while it is unpacked for this.
    std::vector<Question *> companions = {};
    std::map<const FoundFile *, Visit> early_visits = {};
};

/// The visit to a granule that is alone. Throws Error.
Visit visit_alone(const Question &question);

/// The visits to those of several granules that a question needs. Each is visited once.
class Visits
{
  public:
    /// Throws an Error that names the first granule which is broken, unless SKIP_BROKEN covers it.
    explicit Visits(const Question &question);

    /// Gives one its swath after all.
    void require_swath(Visit &one);

    std::vector<Visit> sound;          ///< in the catalogue's order; at least one
    std::vector<std::string> warnings; ///< of those that are left out; a few at most

  private:
    struct Outcome
    {
        std::optional<Visit> visit;
        Granules::Faults faults;
    };

    std::vector<Evidence> visit_each(const std::vector<std::size_t> &numbers);
    Visit visit(const FoundFile &file, bool needs_swath);
    /// Fills in a visit that has its file, and tells whether its swath is needed.
    bool visit_band(Visit &visit, const Question &question, const Granule &granule,
                    bool needs_swath);
    /// If no granule of a carried band is at hand, one of another time says what the arrays are.
    void find_stand_in();
    void visit_rows_of_blocks();
    void sort_out(const std::vector<bool> &is_ruled_out);
    void leave_out_misfits();

    const Question *question_;
    std::vector<const FoundFile *> files_;
    std::map<std::size_t, Outcome> outcomes_;
    bool keeps_values_;
    std::mutex early_mutex_;
    std::atomic<std::size_t> let_go_ = 0;
    LongWork work_{"granules opened"};
};

} // namespace s5l1b
