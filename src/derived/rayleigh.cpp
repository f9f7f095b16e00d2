#include "derived/rayleigh.h"

#include "base/arithmetic.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace s5l1b
{
namespace
{

using Terms = RayleighLayer::Terms;

constexpr int kStreams = 24;
/// Twice the flattest stream's cosine, beyond which the steps would soon be unstable.
constexpr double kLongestDepthStep = 0.005;
constexpr double kFirstDepthStep = 0.0005;

/// A cosine and its weight, of Gauss's rule from 0 to 1.
std::pair<double, double> gauss_stream(int number)
{
    double root = std::cos(kPi * (number + 0.75) / (kStreams + 0.5));
    double slope = 0;
    for (int round = 0; round < 5; ++round)
    {
        double lower = 1;
        double legendre = root;
        for (int n = 2; n <= kStreams; ++n)
            lower = std::exchange(legendre, ((2 * n - 1) * root * legendre - (n - 1) * lower) / n);
        slope = kStreams * (lower - root * legendre) / (1 - root * root);
        root -= legendre / slope;
    }
    return {(1 + root) / 2, 1 / ((1 - root * root) * slope * slope)};
}

/// For I, Q and U. Depolarisation turns a share of the scattering into an isotropic one.
std::array<Terms, 3> phase_factors(double cosine, double depolarisation)
{
    const double scale = std::sqrt((1 - depolarisation) / (2 + depolarisation));
    const double first = scale * std::sqrt(3.0 / 2);
    const double second = scale * std::sqrt(3.0 / 8);
    const double square = cosine * cosine;
    const double sine = std::sqrt(1 - square);
    return {{{1, scale * (1.5 * square - 0.5), first * cosine * sine, second * (1 - square)},
             {0, scale * 1.5 * (1 - square), first * cosine * sine, second * (1 + square)},
             {0, 0, first * sine, second * 2 * cosine}}};
}

} // namespace

RayleighLayer::RayleighLayer(double depolarisation, std::span<const double> cosines)
{
    for (const double cosine : cosines)
        rays_.push_back({1 / cosine, phase_factors(cosine, depolarisation)[0], 0, true});
    for (int stream = 0; stream < kStreams; ++stream)
    {
        const auto [cosine, weight] = gauss_stream(stream);
        const std::array<Terms, 3> stokes = phase_factors(cosine, depolarisation);
        for (std::size_t component = 0; component < stokes.size(); ++component)
            rays_.push_back({1 / cosine, stokes[component], weight, component == 0});
    }
    const std::size_t count = rays_.size();
    state_.resize(kRows * count + 1);
    for (std::size_t i = 0; i < count; ++i)
    {
        for (std::size_t term = 0; term < kTerms; ++term)
            for (const std::size_t face : {kTop, kBottom})
                state_[(face + term) * count + i] = rays_[i].phase[term];
        state_[kTransmission * count + i] = 1;
    }
}

void RayleighLayer::find_rates(const State &state, State &rates) const
{
    const std::size_t count = rays_.size();
    const auto row = [&](std::size_t number) { return &state[number * count]; };
    std::array<double, 2> diffuse{}; // the source on one face, from isotropic light on the other
    for (std::size_t term = 0; term < kTerms; ++term)
    {
        // Only the two terms of the mean over the azimuth feed each other.
        const bool is_mean = term < diffuse.size();
        const std::size_t partner = is_mean ? 1 - term : term;
        const double *const top = row(kTop + term);
        const double *const bottom = row(kBottom + term);
        double own = 0; // the source on one face, from a source on the other
        double other = 0;
        double flux = 0;
        for (std::size_t i = count - 3 * std::size_t{kStreams}; i < count; ++i)
        {
            const Ray &ray = rays_[i];
            const double light = ray.weight * bottom[i];
            own += light * ray.secant * ray.phase[term] / 2;
            other += is_mean ? light * ray.secant * ray.phase[partner] / 2 : 0;
            flux += ray.is_intensity ? light : 0;
        }
        if (is_mean)
            diffuse[term] = flux;
        double *const top_rate = &rates[(kTop + term) * count];
        double *const bottom_rate = &rates[(kBottom + term) * count];
        for (std::size_t i = 0; i < count; ++i)
            top_rate[i] = own * bottom[i] + other * row(kBottom + partner)[i];
        for (std::size_t i = 0; i < count; ++i)
            bottom_rate[i] =
                own * top[i] + other * row(kTop + partner)[i] - rays_[i].secant * bottom[i];
    }
    for (std::size_t i = 0; i < count; ++i)
    {
        const double scattered = (diffuse[0] * row(kTop)[i] + diffuse[1] * row(kTop + 1)[i]) / 2;
        rates[kTransmission * count + i] = (scattered - row(kTransmission)[i]) * rays_[i].secant;
    }
    rates[rates.size() - 1] = diffuse[0] * diffuse[0] + diffuse[1] * diffuse[1];
}

void RayleighLayer::thicken_to(double depth)
{
    State trial = state_;
    std::array<State, 4> rates{trial, trial, trial, trial};
    while (depth_ < depth)
    {
        // The flat streams fade in the first steps, which are therefore short.
        const double reached =
            std::min(depth, depth_ + std::min(kLongestDepthStep, kFirstDepthStep + depth_ / 4));
        const double step = reached - std::exchange(depth_, reached);
        // The classical Runge-Kutta rule.
        find_rates(state_, rates[0]);
        find_rates(trial = state_ + step / 2 * rates[0], rates[1]);
        find_rates(trial = state_ + step / 2 * rates[1], rates[2]);
        find_rates(trial = state_ + step * rates[2], rates[3]);
        state_ += step / 6 * (rates[0] + 2.0 * (rates[1] + rates[2]) + rates[3]);
    }
}

Terms RayleighLayer::weights(double sun_cosine, double view_cosine, double cos_r)
{
    const double scale = 1 / (4 * (sun_cosine + view_cosine));
    return {scale, scale, scale * 2 * cos_r, scale * 2 * (2 * cos_r * cos_r - 1)};
}

} // namespace s5l1b
