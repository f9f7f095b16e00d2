#include "spectral/response.h"

#include "base/vectorised.h"

namespace s5l1b
{
namespace
{

S5L1B_VECTORISED void ramp(const double *__restrict wavelengths, std::size_t count, double low,
                           double per_nm, double *__restrict shares)
{
    for (std::size_t i = 0; i < count; ++i)
        shares[i] = std::min(std::max((wavelengths[i] - low) * per_nm, 0.0), 1.0);
}

class BoxResponse final : public Response
{
  public:
    BoxResponse(double centre, double width) : centre_(centre), width_(width) {}

  private:
    double centre() const override { return centre_; }
    Interval reach() const override { return {centre_ - width_ / 2, centre_ + width_ / 2}; }
    void accumulate(const double *wavelengths, std::size_t count, double *shares) const override
    {
        ramp(wavelengths, count, reach().low, 1 / width_, shares);
    }

    double centre_;
    double width_;
};

class GaussianResponse final : public Response
{
  public:
    GaussianResponse(double centre, double full_width) : centre_(centre), cut_(2 * full_width) {}

  private:
    double centre() const override { return centre_; }
    Interval reach() const override { return {centre_ - cut_, centre_ + cut_}; }
    void accumulate(const double *wavelengths, std::size_t count, double *shares) const override
    {
        static const double at_cut = 4 * std::sqrt(std::log(2.0)); // erf's argument there
        static const double area = 2 * std::erf(at_cut);
        for (std::size_t i = 0; i < count; ++i)
            shares[i] =
                0.5 +
                std::erf(at_cut * std::clamp((wavelengths[i] - centre_) / cut_, -1.0, 1.0)) / area;
    }

    double centre_;
    double cut_;
};

class TabulatedResponse final : public Response
{
  public:
    TabulatedResponse(const double *wavelengths, const std::vector<double> &values)
    {
        std::size_t first = 0;
        std::size_t last = values.size() - 1;
        while (first + 1 < last && values[first] == 0 && values[first + 1] == 0)
            ++first;
        while (first + 1 < last && values[last] == 0 && values[last - 1] == 0)
            --last;

        double area = 0;
        double moment = 0;
        rows_.push_back({wavelengths[first], values[first], 0});
        for (std::size_t row = first; row < last; ++row)
        {
            const double left = wavelengths[row];
            const double right = wavelengths[row + 1];
            area += (right - left) * (values[row] + values[row + 1]) / 2;
            moment += (right - left) *
                      (values[row] * (2 * left + right) + values[row + 1] * (left + 2 * right)) / 6;
            rows_.push_back({right, values[row + 1], area});
        }
        centre_ = std::round(moment / area * 1e9) / 1e9; // so that a symmetric one's is round
        for (Row &row : rows_)
            row = {row.nm, row.value / area, row.share_below / area};
    }

  private:
    struct Row
    {
        double nm;
        double value;
        double share_below;
    };

    double centre() const override { return centre_; }
    Interval reach() const override { return {rows_.front().nm, rows_.back().nm}; }

    void accumulate(const double *wavelengths, std::size_t count, double *shares) const override
    {
        const Interval span = reach();
        for (std::size_t i = 0; i < count; ++i)
        {
            const double nm = wavelengths[i];
            if (!(nm > span.low && nm < span.high))
            {
                shares[i] = nm <= span.low ? 0 : nm >= span.high ? 1 : nm;
                continue;
            }
            const Row *const row = row_before(nm);
            const double past = nm - row->nm;
            const double slope = (row[1].value - row->value) / (row[1].nm - row->nm);
            shares[i] = row->share_below + past * (row->value + past * slope / 2);
        }
    }

    const Row *row_before(double nm) const
    {
        const std::size_t steps = rows_.size() - 1;
        const double guess = (nm - rows_[0].nm) / reach().width() * static_cast<double>(steps);
        const Row *const row = &rows_[std::min(static_cast<std::size_t>(guess), steps - 1)];
        if (row->nm <= nm && nm <= row[1].nm) // as it is in a table with even steps
            return row;
        return &*std::partition_point(rows_.begin(), rows_.end(),
                                      [&](const Row &other) { return other.nm <= nm; }) -
               1;
    }

    std::vector<Row> rows_;
    double centre_ = 0;
};

} // namespace

ResponsePtr box_response(double centre, double width)
{
    return std::make_shared<BoxResponse>(centre, width);
}

ResponsePtr gaussian_response(double centre, double full_width)
{
    return std::make_shared<GaussianResponse>(centre, full_width);
}

ResponsePtr tabulated_response(const double *wavelengths, const std::vector<double> &values)
{
    return std::make_shared<TabulatedResponse>(wavelengths, values);
}

} // namespace s5l1b
