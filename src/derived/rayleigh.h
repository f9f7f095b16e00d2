#pragma once

#include <array>
#include <span>
#include <valarray>
#include <vector>

namespace s5l1b
{

/// A plane-parallel layer that scatters as Rayleigh found, with polarisation, over a black ground.
///
/// Rayleigh's phase matrix is a sum of four products, each of a function of the direction that
/// light comes from and one of the direction that it leaves in. So the layer's reflection follows
/// from a few functions of one direction, Chandrasekhar's X and Y, and their growth with the
/// optical depth is an ordinary differential equation (invariant imbedding).
class RayleighLayer
{
  public:
    /// Two for the mean over the azimuth r, then one each for cos r and cos 2r.
    static constexpr std::size_t kTerms = 4;
    using Terms = std::array<double, kTerms>;

    // What an unpolarised beam from above does in the layer, in rows: the terms of the source of
    // scattered light at the top (X) and at the bottom (Y), and the flux that passes in any way.
    static constexpr std::size_t kTop = 0;
    static constexpr std::size_t kBottom = kTerms;
    static constexpr std::size_t kTransmission = 2 * kTerms;
    static constexpr std::size_t kRows = kTransmission + 1;

    /// Of no depth yet. `cosines`, none under 0.002, are the directions of the beams.
    RayleighLayer(double depolarisation, std::span<const double> cosines);

    void thicken_to(double depth);

    double at(std::size_t row, std::size_t beam) const { return state_[row * rays_.size() + beam]; }
    double spherical_albedo() const { return state_[state_.size() - 1]; }

    /// The path reflectance is the sum, over the terms, of this times
    /// (sun.top view.top - sun.bottom view.bottom). r is 0 with the Sun behind the sensor.
    static Terms weights(double sun_cosine, double view_cosine, double cos_r);

  private:
    /// One Stokes component in one direction.
    struct Ray
    {
        double secant;
        Terms phase;   ///< its factor of the phase matrix
        double weight; ///< in an integral over the cosine
        bool is_intensity;
    };

    /// Each row, with a value for each ray; then the spherical albedo.
    using State = std::valarray<double>;

    void find_rates(const State &state, State &rates) const;

    std::vector<Ray> rays_;
    State state_;
    double depth_ = 0;
};

} // namespace s5l1b
