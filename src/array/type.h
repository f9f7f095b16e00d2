#pragma once

#include <cstddef>
#include <cstdint>

namespace s5l1b
{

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

inline std::size_t size_of(Type type)
{
    return visit_type(type, [](auto zero) { return sizeof(zero); });
}

inline bool is_float(Type type)
{
    return type == Type::Float32 || type == Type::Float64;
}

} // namespace s5l1b
