#pragma once

#include "base/error.h"
#include "storage/byte_source.h"
#include "storage/stored_variable.h"

#include <gtest/gtest.h>

#include <atomic>

namespace s5l1b::test
{

/// The message of the Error that `action` throws, or "no error".
std::string error_of(const std::function<void()> &action);
::testing::AssertionResult has(const std::string &text, const std::string &part);

std::vector<double> values_of(const Array &array, const Window &window, std::size_t threads = 1);
std::vector<double> values_of(const Array &array);
/// Equal element by element, with NaN equal to NaN.
::testing::AssertionResult same(const std::vector<double> &actual,
                                const std::vector<double> &expected);

/// Reads seeded random windows, with steps, into padded buffers with permuted and reversed axes,
/// and compares each with that slice of the whole array.
void expect_windows_match_whole(const Array &array, unsigned seed, int rounds);

/// Sets the cache's budget for the length of a test.
class Budget
{
  public:
    explicit Budget(std::size_t bytes) { set_cache_budget(bytes); }
    Budget(const Budget &) = delete;
    Budget &operator=(const Budget &) = delete;
    ~Budget() { set_cache_budget(earlier_); }

  private:
    std::size_t earlier_ = whole_cache_budget();
};

/// A Float32 cube whose value at (s, p, c) is 10000 s + 100 p + c, and which counts chunk loads.
struct CountingCube
{
    CountingCube(const Shape &shape, const Shape &chunk_shape);

    std::shared_ptr<std::atomic<int>> loads = std::make_shared<std::atomic<int>>(0);
    std::shared_ptr<std::atomic<std::size_t>> bad_chunk =
        std::make_shared<std::atomic<std::size_t>>(SIZE_MAX);
    std::shared_ptr<Cache> cache = Cache::of_file("");
    ArrayPtr array;
};

class MemorySource final : public ByteSource
{
  public:
    explicit MemorySource(std::vector<std::byte> bytes, std::string identity = {})
        : bytes_(std::move(bytes)), identity_(std::move(identity))
    {
    }

    std::uint64_t size() const override { return bytes_.size(); }
    std::string identity() const override { return identity_; }
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override;

    mutable std::atomic<std::size_t> reads = 0;
    mutable std::atomic<std::size_t> bytes_read = 0;

  private:
    std::vector<std::byte> bytes_;
    std::string identity_;
};

/// Bytes that seem to come from a server.
class ServedSource final : public ByteSource
{
  public:
    explicit ServedSource(std::vector<std::byte> bytes) : memory_(std::move(bytes)) {}

    std::uint64_t size() const override { return memory_.size(); }
    Access access() const override { return Access::Remote; }
    void read(std::uint64_t offset, std::size_t count, std::byte *bytes) const override
    {
        on_request(offset);
        memory_.read(offset, count, bytes);
    }

    std::function<void(std::uint64_t offset)> on_request = [](std::uint64_t) {};

  private:
    MemorySource memory_;
};

} // namespace s5l1b::test
