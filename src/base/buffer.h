#pragma once

#include <cstddef>
#include <memory>
#include <utility>

namespace s5l1b
{

/// Uninitialised memory. Chunk-sized blocks are recycled, because faulting in fresh pages costs
/// about as much as inflating into them.
class Bytes
{
  public:
    Bytes() = default;
    explicit Bytes(std::size_t size);

    std::byte *data() const { return data_.get(); }
    std::size_t size() const { return data_ ? size_ : 0; }
    /// Forgets all but the first `size` bytes.
    void truncate(std::size_t size) { size_ = size; }

  private:
    struct Release
    {
        std::size_t capacity;
        void operator()(std::byte *data) const;
    };

    std::unique_ptr<std::byte, Release> data_;
    std::size_t size_ = 0;
};

/// While it lives, so many more bytes of freed blocks are kept for reuse.
class MoreSpares
{
  public:
    explicit MoreSpares(std::size_t bytes);
    MoreSpares(const MoreSpares &) = delete;
    MoreSpares &operator=(const MoreSpares &) = delete;
    ~MoreSpares();

  private:
    std::size_t bytes_;
};

/// Has the system map a buffer's large pages that start in [first, last), without changing any
/// value. Two threads that first write to one such page together would each clear a copy of it.
void prefault(std::byte *buffer, std::size_t size, std::size_t first, std::size_t last);

/// Uninitialised values of a plain type.
template <class T>
class Buffer
{
  public:
    Buffer() = default;
    explicit Buffer(std::size_t count) : bytes_(count * sizeof(T)) {}

    T *data() const { return reinterpret_cast<T *>(bytes_.data()); }
    std::size_t size() const { return bytes_.size() / sizeof(T); }
    T &operator[](std::size_t index) const { return data()[index]; }
    T *begin() const { return data(); }
    T *end() const { return data() + size(); }

  private:
    Bytes bytes_;
};

} // namespace s5l1b
