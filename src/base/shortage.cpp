#include "base/shortage.h"

#include "base/error.h"

#include <cerrno>
#include <cstdio>
#include <new>

namespace s5l1b
{

void throw_if_short_of_resources()
{
    if (std::FILE *const probe = std::fopen("/dev/null", "rb"))
        static_cast<void>(std::fclose(probe));
    else if (errno == EMFILE || errno == ENFILE)
        throw Error("too many open files");

    // More than PROJ's database takes, which the failed call has given back. It is never touched.
    constexpr std::size_t kEnoughBytes = 32 << 20;
    ::operator delete(::operator new(kEnoughBytes));
}

} // namespace s5l1b
