#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

namespace s5l1b
{

/// Holds any value of any Type. A double would round the fill of a 64-bit integer.
using Exact = long double;

enum class Type
{
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Float32,
    Float64
};

/// Calls `visitor` with a zero of the C++ type that `type` stands for.
template <class Visitor>
decltype(auto) visit_type(Type type, Visitor &&visitor)
{
    // NOLINTBEGIN(bugprone-branch-clone): the branches differ in their types
    switch (type)
    {
        case Type::Int8:
            return visitor(std::int8_t{});
        case Type::UInt8:
            return visitor(std::uint8_t{});
        case Type::Int16:
            return visitor(std::int16_t{});
        case Type::UInt16:
            return visitor(std::uint16_t{});
        case Type::Int32:
            return visitor(std::int32_t{});
        case Type::UInt32:
            return visitor(std::uint32_t{});
        case Type::Int64:
            return visitor(std::int64_t{});
        case Type::UInt64:
            return visitor(std::uint64_t{});
        case Type::Float32:
            return visitor(float{});
        case Type::Float64:
            break;
    }
    // NOLINTEND(bugprone-branch-clone)
    return visitor(double{});
}

/// Calls `visitor` with a zero of the unsigned integer that is as large as `type`.
template <class Visitor>
decltype(auto) visit_word(Type type, Visitor &&visitor)
{
    return visit_type(
        type,
        [&](auto zero)
        {
            if constexpr (std::is_integral_v<decltype(zero)>)
                return visitor(std::make_unsigned_t<decltype(zero)>{});
            else
                return visitor(
                    std::conditional_t<sizeof(zero) == 4, std::uint32_t, std::uint64_t>{});
        });
}

inline std::size_t size_of(Type type)
{
    return visit_type(type, [](auto zero) { return sizeof(zero); });
}

inline bool is_signed(Type type)
{
    return visit_type(type, [](auto zero) { return std::is_signed_v<decltype(zero)>; });
}

inline bool is_float(Type type)
{
    return type == Type::Float32 || type == Type::Float64;
}

} // namespace s5l1b
