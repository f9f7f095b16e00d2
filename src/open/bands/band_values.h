#pragma once

#include "open/band_view.h"
#include "open/granules/visit.h"

namespace s5l1b
{

/// The way from one band's files to the values of each of its own pixels.
class BandValues : public Question
{
  public:
    /// `view` has its options in force, and no arrays yet. It must outlive this.
    BandValues(const View &view, const Host &host, Purpose purpose);

    /// Its cut has the values. Throws Error, and Miss.
    Swath open();

  private:
    /// `deciding` has the pixels whose wavelengths say which channels lie in a range, where the
    /// swath's own can't.
    ArraySet with_values(ArraySet swath, const ArraySet *deciding) const;

    const View &view_;
    const Host &host_;
    std::function<void(ArraySet &)> add_rasters_;
};

/// The values of all the view's parts, on the pixels of its band. It settles the channels that a
/// range stands for. Throws Error, and Miss.
ArraySet open_common_pixels(View &view, const Host &host, Purpose purpose);

} // namespace s5l1b
