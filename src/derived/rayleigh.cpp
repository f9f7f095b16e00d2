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
    for (const Ray &ray : rays_)
        state_.beams.push_back({ray.phase, ray.phase});
}

void RayleighLayer::State::add(const State &rates, double step)
{
    for (std::size_t ray = 0; ray < beams.size(); ++ray)
    {
        for (std::size_t term = 0; term < kTerms; ++term)
        {
            beams[ray].top[term] += step * rates.beams[ray].top[term];
            beams[ray].bottom[term] += step * rates.beams[ray].bottom[term];
        }
        beams[ray].transmission += step * rates.beams[ray].transmission;
    }
    spherical_albedo += step * rates.spherical_albedo;
}

void RayleighLayer::find_rates(const State &state, State &rates) const
{
    std::array<Terms, kTerms> across{}; // the source on one face, from a source on the other
    std::array<double, 2> diffuse{};    // and from isotropic light on the other
    for (std::size_t i = rays_.size() - 3 * kStreams; i < rays_.size(); ++i)
    {
        const Ray &ray = rays_[i];
        const Terms &bottom = state.beams[i].bottom;
        for (std::size_t to = 0; to < kTerms; ++to)
            for (std::size_t from = 0; from < kTerms; ++from)
                across[to][from] += ray.weight / 2 * ray.secant * bottom[to] * ray.phase[from];
        if (ray.is_intensity)
            diffuse = {diffuse[0] + ray.weight * bottom[0], diffuse[1] + ray.weight * bottom[1]};
    }
    // Only the two terms of the mean over the azimuth feed each other.
    const auto passed = [&](const Terms &source) -> Terms
    {
        return {across[0][0] * source[0] + across[0][1] * source[1],
                across[1][0] * source[0] + across[1][1] * source[1], across[2][2] * source[2],
                across[3][3] * source[3]};
    };
    for (std::size_t i = 0; i < rays_.size(); ++i)
    {
        const Beam &beam = state.beams[i];
        const double scattered = (diffuse[0] * beam.top[0] + diffuse[1] * beam.top[1]) / 2;
        Beam rate{passed(beam.bottom), passed(beam.top),
                  (scattered - beam.transmission) * rays_[i].secant};
        for (std::size_t term = 0; term < kTerms; ++term)
            rate.bottom[term] -= beam.bottom[term] * rays_[i].secant;
        rates.beams[i] = rate;
    }
    rates.spherical_albedo = diffuse[0] * diffuse[0] + diffuse[1] * diffuse[1];
}

void RayleighLayer::thicken_to(double depth)
{
    State start;
    State trial;
    State rates = state_;
    while (depth_ < depth)
    {
        // The flat streams fade in the first steps, which are therefore short.
        const double reached =
            std::min(depth, depth_ + std::min(kLongestDepthStep, kFirstDepthStep + depth_ / 4));
        const double step = reached - std::exchange(depth_, reached);
        // The classical Runge-Kutta rule: each stage's share of the step, and where the next looks.
        constexpr std::pair<double, double> kStages[] = {
            {1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}};
        trial = start = state_;
        for (const auto &[share, ahead] : kStages)
        {
            find_rates(trial, rates);
            state_.add(rates, share * step);
            trial = start;
            trial.add(rates, ahead * step);
        }
    }
}

Terms RayleighLayer::weights(double sun_cosine, double view_cosine, double cos_r)
{
    const double scale = 1 / (4 * (sun_cosine + view_cosine));
    return {scale, scale, scale * 2 * cos_r, scale * 2 * (2 * cos_r * cos_r - 1)};
}

} // namespace s5l1b
