#pragma once

#include "base/secrets.h"

#include <cpl_error.h>
#include <cpl_string.h>

#include <string>

namespace s5l1b
{

/// Tells a developer of a decision that shapes the cost of a read.
inline void debug(const std::string &message)
{
    CPLDebug("S5L1B", "%s", public_text(message).c_str());
}

/// The one way in which an error or a warning reaches the user, so that none holds a secret.
inline void report(CPLErr severity, CPLErrorNum number, const std::string &path,
                   const std::string &message)
{
    std::string text = public_text(message);
    if (CPLIsUTF8(text.c_str(), -1) == 0) // it quotes damaged bytes, which fail Python's handlers
        for (char &byte : text)
            byte = static_cast<unsigned char>(byte) < 0x80 ? byte : '?';
    CPLError(severity, number, "%s: %s", public_path(path).c_str(), text.c_str());
}

} // namespace s5l1b
