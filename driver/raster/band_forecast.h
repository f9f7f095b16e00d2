#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace s5l1b
{

/// Guesses which bands will be read one by one. A VRT, as behind `gdal_translate -b`, never says;
/// but it copies the metadata of just those bands before it reads any. Bands count from 0.
class BandForecast
{
  public:
    void note_inspected(std::size_t band)
    {
        if (!has_read_ && bands_.size() <= kMostBands)
            bands_.insert(std::upper_bound(bands_.begin(), bands_.end(), band), band);
    }

    /// Those that are likely to be read along with `band`, rising; or null.
    const std::vector<std::size_t> *on_read(std::size_t band)
    {
        has_read_ = true;
        const bool applies = bands_.size() > 1 && bands_.size() <= kMostBands &&
                             std::binary_search(bands_.begin(), bands_.end(), band);
        return applies ? &bands_ : nullptr;
    }

  private:
    static constexpr std::size_t kMostBands = 32;

    std::vector<std::size_t> bands_;
    bool has_read_ = false;
};

} // namespace s5l1b
