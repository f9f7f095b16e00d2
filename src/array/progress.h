#pragma once

#include <cstddef>
#include <functional>

namespace s5l1b
{

/// A share of a read, which tells the reader how far the whole has come.
class Progress
{
  public:
    /// Gets a fraction of the whole, from any thread and not always a rising one. It cancels the
    /// read by throwing something other than an Error.
    using Listener = std::function<void(double done)>;

    Progress() = default;
    explicit Progress(const Listener &listener) : listener_(&listener) {}

    /// The `count` from `first` on, of `total` equal steps.
    Progress part(std::size_t first, std::size_t count, std::size_t total) const
    {
        Progress share = *this;
        share.start_ = at(first, total);
        share.width_ = at(first + count, total) - share.start_;
        return share;
    }

    void report(std::size_t done, std::size_t total) const
    {
        if (listener_ != nullptr)
            (*listener_)(at(done, total));
    }

  private:
    double at(std::size_t step, std::size_t total) const
    {
        return start_ + width_ * static_cast<double>(step) / static_cast<double>(total);
    }

    const Listener *listener_ = nullptr;
    double start_ = 0;
    double width_ = 1;
};

} // namespace s5l1b
