#pragma once

#include "open/granules/listing.h"
#include "open/host.h"
#include "open/options.h"
#include "product/granule.h"

namespace s5l1b
{

/// One band of one granule.
struct GranuleBand
{
    std::string path;
    Granule granule;
    ArraySet swath;
    std::vector<double> times; ///< of its scanlines, if they are needed
};

/// What a dataset's path stands for: one granule, or those of a folder or a pattern.
class Source
{
  public:
    /// Names the bands that will probably be wanted of a source.
    using Guess = std::function<std::vector<std::string>(const Source &)>;

    /// One granule.
    Source(const std::string &path, const Granule &granule, Options options, std::size_t threads);
    /// Opens the files, and the bands that `guess` names while each file is at hand. Throws an
    /// Error that names the first which is broken, and Miss if TIME rules out all.
    Source(const FoundFiles &found, Options options, const Host &host, const Guess &guess);

    bool is_joined() const { return is_joined_; }
    const Family &family() const { return members_[0].granule.family(); }
    const Product &product() const { return members_[0].granule.product(); }
    /// Those that any granule has, in order of wavelength.
    std::vector<std::string> bands() const;
    /// The path and the granule of one for each type of product.
    std::vector<std::pair<std::string, Granule>> examples() const;

    /// As a Granule does, of one that has the band, and the array if any does.
    ArraySet open_only(Role role, const std::string &band, Lambda lambda) const;
    void fetch_only(Role role, const std::vector<std::string> &bands, Lambda lambda) const;
    ArraySet open_band(const std::string &band, Lambda lambda) const;
    /// Of each granule that has it with any scanlines; the one that should give a repeated scanline
    /// comes first. Adds to `warnings`.
    std::vector<GranuleBand> open_in_each(const std::string &band,
                                          std::vector<std::string> &warnings) const;

  private:
    struct Member
    {
        std::string path;
        Granule granule;
        std::vector<std::pair<std::string, GranuleBand>> guessed = {};
    };

    std::vector<const Member *> holders_of(const std::string &band) const;
    GranuleBand band_of(const Member &member, const std::string &band) const;
    void open_members(const std::vector<FoundFile> &files, const Host &host, const Guess &guess);
    /// Runs open(0), open(1) ... What is broken is an Error, or with SKIP_BROKEN a warning.
    void open_each(const std::vector<std::string> &paths,
                   const std::function<void(std::size_t)> &open,
                   std::vector<std::string> &warnings) const;

    Options options_;
    std::size_t threads_;
    bool is_joined_ = false;
    bool is_narrowed_by_time_ = false; ///< whether TIME has left granules unopened
    std::vector<Member> members_;
    std::vector<std::string> warnings_;
};

} // namespace s5l1b
