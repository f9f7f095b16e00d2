#pragma once

#include "array/array.h"

#include <algorithm>

namespace s5l1b
{

/// The bands that will be read one by one, counted from 0. AdviseRead tells them. A VRT, as behind
/// `gdal_translate -b`, never does; but it copies the metadata of just those before it reads any.
class BandsToCome
{
  public:
    void advise(Advice advice)
    {
        advice_ = std::move(advice);
        is_settled_ = true;
    }

    void note_inspected(std::size_t band)
    {
        if (std::vector<std::size_t> &bands = advice_.channels;
            !is_settled_ && bands.size() <= kMostGuessed)
            bands.insert(std::ranges::upper_bound(bands, band), band);
    }

    const Advice *on_read()
    {
        if (!std::exchange(is_settled_, true) && advice_.channels.size() > kMostGuessed)
            advice_ = {};
        return advice_.channels.size() > 1 ? &advice_ : nullptr;
    }

  private:
    static constexpr std::size_t kMostGuessed = 32;

    Advice advice_;
    bool is_settled_ = false;
};

} // namespace s5l1b
