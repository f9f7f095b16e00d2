#include "support/fixtures.h"

#include "storage/stored_array.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <random>

namespace s5l1b::test
{
namespace
{

Shape position_of(std::size_t number, const Shape &shape)
{
    Shape position(shape.size());
    for (std::size_t axis = shape.size(); axis-- > 0; number /= shape[axis])
        position[axis] = number % shape[axis];
    return position;
}

class CountingVariable final : public StoredVariable
{
  public:
    CountingVariable(const Shape &shape, const Shape &chunk_shape, const CountingCube &cube)
        : StoredVariable("/cube", cube.cache), loads_(cube.loads), bad_(cube.bad_chunk)
    {
        layout_.shape = shape;
        layout_.chunk_shape = chunk_shape;
    }

    Chunk read_chunk(std::size_t number) const override
    {
        ++*loads_;
        if (number == *bad_)
            throw Error("bad chunk");
        const Shape &side = layout_.chunk_shape;
        Shape grid;
        for (std::size_t axis = 0; axis < 3; ++axis)
            grid.push_back(ceil_div(layout_.shape[axis], side[axis]));
        const Shape at = position_of(number, grid);
        Chunk chunk{Bytes(4 * element_count(side)), 4, false, kHostIsBigEndian};
        auto *value = reinterpret_cast<float *>(chunk.bytes.data());
        for (std::size_t s = at[0] * side[0]; s < (at[0] + 1) * side[0]; ++s)
            for (std::size_t p = at[1] * side[1]; p < (at[1] + 1) * side[1]; ++p)
                for (std::size_t c = at[2] * side[2]; c < (at[2] + 1) * side[2]; ++c)
                    *value++ = static_cast<float>(10000 * s + 100 * p + c);
        return chunk;
    }

  private:
    std::shared_ptr<std::atomic<int>> loads_;
    std::shared_ptr<std::atomic<std::size_t>> bad_;
};

Window random_window(const Shape &shape, std::mt19937 &random)
{
    Window window;
    for (const std::size_t size : shape)
    {
        const std::size_t start = random() % size;
        const std::size_t step = random() % 2 == 0 ? 1 : 1 + random() % size;
        window.push_back({start, 1 + random() % ((size - 1 - start) / step + 1), step});
    }
    return window;
}

/// Lays `shape` out in `bytes` in a random order of axes, with gaps, and some axes backwards.
Target random_target(const Shape &shape, std::size_t element_size, std::vector<std::byte> &bytes,
                     std::mt19937 &random)
{
    Shape order(shape.size());
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random);
    Strides strides(shape.size());
    std::size_t size = element_size;
    std::size_t first = 0;
    for (const std::size_t axis : order)
    {
        size += element_size * (random() % 2);
        const bool backwards = random() % 3 == 0;
        strides[axis] = static_cast<std::ptrdiff_t>(size) * (backwards ? -1 : 1);
        first += backwards ? size * (shape[axis] - 1) : 0;
        size *= shape[axis];
    }
    bytes.assign(size, std::byte{0x5a});
    return {bytes.data() + first, strides, nullptr};
}

} // namespace

std::string error_of(const std::function<void()> &action)
{
    try
    {
        action();
    }
    catch (const Error &error)
    {
        return error.what();
    }
    return "no error";
}

::testing::AssertionResult has(const std::string &text, const std::string &part)
{
    if (text.find(part) != std::string::npos)
        return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "'" << text << "' lacks '" << part << "'";
}

std::vector<double> values_of(const Array &array, const Window &window, std::size_t threads)
{
    const Buffer<double> values = array.doubles(window, {threads, Reuse::Likely});
    return {values.begin(), values.end()};
}

std::vector<double> values_of(const Array &array)
{
    return values_of(array, whole(array.info().shape()));
}

::testing::AssertionResult same(const std::vector<double> &actual,
                                const std::vector<double> &expected)
{
    const auto equal = [](double a, double b)
    { return a == b || (std::isnan(a) && std::isnan(b)); };
    if (std::equal(actual.begin(), actual.end(), expected.begin(), expected.end(), equal))
        return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure()
           << ::testing::PrintToString(actual) << " is not " << ::testing::PrintToString(expected);
}

void expect_windows_match_whole(const Array &array, unsigned seed, int rounds)
{
    const Shape shape = array.info().shape();
    const std::size_t size = size_of(array.info().type);
    std::vector<std::byte> all(element_count(shape) * size);
    const Target in_all = Target::dense(all.data(), shape, array.info().type);
    array.read(whole(shape), in_all, {});

    std::mt19937 random(seed);
    for (int round = 0; round < rounds; ++round)
    {
        const Window window = random_window(shape, random);
        std::vector<std::byte> actual;
        const Target target = random_target(shape_of(window), size, actual, random);
        std::vector<std::byte> expected = actual;
        for (std::size_t i = 0; i < element_count(window); ++i)
        {
            const Shape position = position_of(i, shape_of(window));
            Shape index;
            for (std::size_t axis = 0; axis < shape.size(); ++axis)
                index.push_back(window[axis].at(position[axis]));
            std::memcpy(expected.data() + (target.at(position).data - actual.data()),
                        in_all.at(index).data, size);
        }
        array.read(window, target, {1 + random() % 3, Reuse::Likely});
        ASSERT_TRUE(actual == expected) << array.info().name << ", round " << round;
    }
}

CountingCube::CountingCube(const Shape &shape, const Shape &chunk_shape)
{
    ArrayInfo info;
    info.name = "cube";
    info.dimensions = {{Axis::Scanline, "scanline", shape[0]},
                       {Axis::Pixel, "ground_pixel", shape[1]},
                       {Axis::Spectral, "spectral_channel", shape[2]}};
    array = stored_array(std::make_shared<CountingVariable>(shape, chunk_shape, *this), info);
}

void MemorySource::read(std::uint64_t offset, std::size_t count, std::byte *bytes) const
{
    if (offset + count > bytes_.size())
        throw Error("read past the end");
    ++reads;
    bytes_read += count;
    std::memcpy(bytes, bytes_.data() + offset, count);
}

} // namespace s5l1b::test
