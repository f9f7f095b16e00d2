#pragma once

#include "open/periods/slices.h"

#include <deque>

namespace s5l1b
{

/// An array of a map, at full size or as an overview.
using LayerName = std::pair<std::string, std::optional<std::size_t>>;

/// The maps of all periods, each opened when it is first read. Only the last few stay open. Tools
/// come back to a period for the next array or the next tile, so where it is dear to open again,
/// its layers are drawn at once into a temporary file. Thread-safe.
class Layers
{
  public:
    explicit Layers(Slices slices) : slices_(std::move(slices)), slots_(slices_.periods().size()) {}

    const Slices &slices() const { return slices_; }
    /// Reads ([spectral,] y, x) of one period. `model` is the same array of the model's map.
    void read(std::size_t period, const LayerName &name, const ArrayInfo &model, Window window,
              const Target &target, const ReadContext &context);

  private:
    struct Slot
    {
        std::mutex mutex;
        std::size_t openings = 0;
        LayerName opened_for;
        Window focus; ///< the only rows and columns that are right; empty for all
        bool is_empty = false;
        std::weak_ptr<const View> view;
        std::map<LayerName, ArrayPtr> copies; ///< of the focus
    };

    bool may_focus(const ArrayInfo &model, const Window &cells) const;
    std::shared_ptr<const View> open(std::size_t period, const LayerName &name, Window focus);
    void copy_layers(Slot &slot, const View &view, std::size_t threads);

    Slices slices_;
    std::vector<Slot> slots_;
    std::atomic<std::uint64_t> bytes_copied_ = 0;

    std::mutex mutex_;
    std::deque<std::shared_ptr<const View>> recent_;
    std::size_t granules_held_ = 0;
    std::size_t most_granules_ = 8; ///< It grows if a reader keeps coming back.
};

} // namespace s5l1b
