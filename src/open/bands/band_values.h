#pragma once

#include "open/band_view.h"
#include "open/granules/swath.h"
#include "open/ground_rasters.h"

namespace s5l1b
{

/// The way from one band's files to the values of each of its own pixels.
class BandValues
{
  public:
    /// `view` has its options in force, and no arrays yet.
    BandValues(View view, const Host &host, Purpose purpose);

    /// Its cut has the values. Throws Error, and Miss.
    Swath open() const;
    Question &question() { return question_; }

  private:
    /// `deciding` has the pixels whose wavelengths say which channels lie in a range, where the
    /// swath's own can't.
    ArraySet with_values(ArraySet swath, const ArraySet *deciding) const;

    View view_;
    const Host *host_;
    GroundRasters rasters_;
    Sunlights sunlights_;
    Question question_;
};

} // namespace s5l1b
