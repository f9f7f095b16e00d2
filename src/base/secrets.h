#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

// A URL's query may be a signature, and its user may have a password. Neither may reach metadata,
// a side-car file or a message.
namespace s5l1b
{

/// A path or an option's value without them. "/vsicurl?url=..." becomes "/vsicurl/...".
std::string public_path(std::string_view path);
/// The same for a message, in which URLs stand among words.
std::string public_text(std::string text);
/// The same for an attribute, which is a path, or a list of those in use.
std::string public_value(std::string text);
/// The last part of the public path.
std::string public_file_name(std::string_view path);
/// From the "?" on, or "".
std::string query_of(std::string_view path);

/// The public path, and if there is a query "#" and a short digest of it, which tells two files
/// apart that differ in nothing else.
std::string stand_in_for(std::string_view path);

/// While it lives, these paths and values are in use: the above know where their queries end,
/// even past a space, and original_of() knows them.
std::shared_ptr<const void> keep_secrets_of(const std::vector<std::string> &values);
/// The path in use that `text` stands in for, or else `text`.
std::string original_of(const std::string &text);

} // namespace s5l1b
