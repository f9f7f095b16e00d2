#pragma once

#include "array/declaration.h"
#include "derived/clear_air.h"

namespace s5l1b
{

/// The clear air over each pixel, for the variables that look through it.
class AirOverSwath
{
  public:
    /// A variable of the reflectance and the air, or with `is_noise` its random uncertainty.
    /// `recipe` gets the reflectance first, and for the noise the reflectance's own last.
    static Declaration declaration_of(const std::string &name, const std::string &description,
                                      bool is_noise, Declaration::Recipe recipe);

    explicit AirOverSwath(const Inputs &inputs);

    /// Row-major, for the scanlines and pixels of `window`.
    std::vector<ClearAir> read(const Window &window, const ReadContext &context) const;

  private:
    std::array<ArrayPtr, 4> arrays_; ///< as ClearAir takes them
};

} // namespace s5l1b
