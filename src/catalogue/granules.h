#pragma once

#include "base/parallel.h"
#include "catalogue/catalogue.h"
#include "product/granule.h"
#include "spectral/band_ranges.h"

#include <set>

namespace s5l1b
{

using FileOpener = std::function<File(const std::string &path)>;

/// What is wrong with one of several files.
struct Fault
{
    std::string cause = {}; ///< empty if nothing is
    bool is_broken = false; ///< else it is sound, and has nothing to read

    static Fault of(const std::function<void()> &action);
};

const BandSpec &spec_of(const Family &family, const std::string &band);

/// Throws Error, or NothingToRead for what is sound and no product, or is unfinished.
Granule open_found(const FoundFile &file, const FileOpener &opener, bool is_among_others);

/// The files of a catalogue, each opened only if a question needs it. Thread-safe.
class Granules
{
  public:
    struct Example
    {
        std::string path;
        Granule granule;
    };

    /// They are irradiance products only if there is nothing else. Throws Error, and Miss if
    /// `period`, which TIME spells as `time`, rules out all.
    Granules(Catalogue catalogue, FileOpener opener, const Period &period, std::string time,
             bool skips_broken, std::optional<Lambda> lambda);

    const Catalogue &catalogue() const { return catalogue_; }
    bool are_joined() const { return !catalogue_.folder.empty(); }
    bool are_solar() const { return are_solar_; }
    const Family &family() const { return *family_; }
    Lambda lambda() const { return lambda_; }

    /// Throws as open_found() does.
    Granule open(const FoundFile &file, bool stays_open = false) const;
    /// The same, and NothingToRead unless it is one of these granules and has the band.
    ArraySet open_band(const FoundFile &file, const Granule &granule,
                       const std::string &band) const;
    /// Runs `action`. Among several granules, what is wrong with this one is only noted, with its
    /// path in front. `first` keeps the first of the broken ones, else the first of all.
    void attempt(const FoundFile &file, Fault &first, const std::function<void()> &action) const;
    /// The warning that a broken one is left out. Throws an Error without SKIP_BROKEN.
    std::string skip(const std::string &cause) const;

    /// One of each product, in order of wavelength.
    std::vector<Example> examples() const { return examples_(); }
    /// The band of one granule that has it, and its wavelengths if any has. Throws Error.
    ArraySet example_of(const std::string &band) const;
    /// Of the examples of these bands.
    BandRanges ranges(const std::vector<std::string> &names, Search search = {}) const;
    /// Those of the examples, in order of wavelength.
    std::vector<std::string> bands() const;
    /// The same without opening more: a product that was not opened has its usual ones.
    std::vector<std::string> likely_bands() const;
    /// Those that may have the band, by their names. Throws if there are none.
    std::vector<const FoundFile *> holders_of(const std::string &band) const;
    /// For when no file proves to have it.
    [[noreturn]] void refuse_band(const std::string &band) const;

    /// The catalogue's, and of products that bands() leaves out.
    std::vector<std::string> warnings() const;
    /// Notes a file or a folder that the answer depends on. All that are opened are noted.
    void watch(const std::string &path) const;
    std::vector<std::string> watched() const;

    /// How many have had a part that SKIP_BROKEN made fill.
    std::shared_ptr<std::atomic<std::size_t>> forgiven =
        std::make_shared<std::atomic<std::size_t>>();

  private:
    std::optional<Granule> remembered(const FoundFile &file, Fault &first) const;
    std::vector<Example> find_examples() const;
    void note_seen(const std::string &path, const Granule &granule) const;
    void find_family(const Period &period);
    void require_family(const std::string &path, const Family &family) const;

    Catalogue catalogue_;
    FileOpener opener_;
    std::string time_;
    bool skips_broken_;
    Lambda lambda_{};
    bool are_solar_ = false;
    const Family *family_ = nullptr;
    std::string first_path_; ///< of that family

    mutable std::mutex mutex_;
    mutable std::map<std::string, Granule> opened_; ///< the examples, and the unofficial ones
    mutable std::map<std::pair<std::string, std::string>, ArraySet> example_bands_;
    mutable std::set<std::string> bands_seen_;
    mutable std::set<std::string> unseen_products_;
    mutable std::vector<std::string> warnings_;
    mutable std::vector<std::string> watched_;
    std::function<std::vector<Example>()> examples_ = once([this] { return find_examples(); });
};

} // namespace s5l1b
