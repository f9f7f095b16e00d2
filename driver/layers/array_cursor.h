#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

/// One value of a swath.
struct Sample
{
    std::size_t scanline = 0;
    std::size_t pixel = 0;
    std::size_t channel = 0;
};

/// Reads single values of a swath array. It reads further ahead the longer they come in order.
class ArrayCursor
{
  public:
    ArrayCursor(ArrayPtr array, OpenedBandPtr opened);

    const ArrayInfo &info() const { return array_->info(); }
    /// In the array's own type, until the next call. The axes that the array lacks are ignored.
    const std::byte *at(const Sample &sample);
    double number_at(const Sample &sample);

  private:
    void load(std::size_t scanline);

    ArrayPtr array_;
    OpenedBandPtr opened_;
    Sample strides_;
    Range loaded_{0, 0};
    Bytes values_;
};

} // namespace s5l1b
