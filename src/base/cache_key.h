#pragma once

#include <string>
#include <string_view>
#include <type_traits>

namespace s5l1b
{

/// Names a cached value by all that it depends on. Each part carries its length, so two different
/// lists of parts never give one key.
class CacheKey
{
  public:
    /// This key with more parts: texts, numbers, enumerators and other keys.
    template <class... Parts>
    CacheKey with(const Parts &...parts) const
    {
        CacheKey longer = *this;
        (longer.add(parts), ...);
        return longer;
    }

    const std::string &bytes() const { return bytes_; }

  private:
    template <class Number>
    static std::string_view bytes_of(const Number &number)
    {
        return {reinterpret_cast<const char *>(&number), sizeof(number)};
    }

    template <class Part>
    void add(const Part &part)
    {
        std::string_view text;
        if constexpr (std::is_same_v<Part, CacheKey>)
            text = part.bytes_;
        else if constexpr (std::is_arithmetic_v<Part> || std::is_enum_v<Part>)
            text = bytes_of(part);
        else
            text = part;
        bytes_.append(bytes_of(static_cast<unsigned>(text.size()))).append(text);
    }

    std::string bytes_;
};

} // namespace s5l1b
