#include "base/secrets.h"

#include "base/text.h"

#include <cpl_hash_set.h>
#include <cpl_string.h>

#include <algorithm>
#include <atomic>
#include <mutex>

namespace s5l1b
{
namespace
{

constexpr std::size_t kNotFound = std::string::npos;

/// How far a URL may reach.
enum class Setting
{
    Alone,
    AmongWords
};

/// Where the URL that goes on at `from` ends: at the brace round an archive's path, and among
/// words before a space, a closing quote, and the sentence's punctuation.
std::size_t end_of_url(std::string_view text, std::size_t from, Setting setting)
{
    const std::string_view before = text.substr(0, from);
    const bool is_braced = std::ranges::count(before, '{') > std::ranges::count(before, '}');
    const std::size_t brace = std::min(is_braced ? text.find('}', from) : kNotFound, text.size());
    if (setting == Setting::Alone)
        return brace;
    std::size_t end = text.find_first_of(" \t\r\n\"", from);
    while (end < brace && text.substr(end).starts_with("\"\"")) // a quote in a dataset's name
        end = text.find_first_of(" \t\r\n\"", end + 2);
    end = std::min(end, brace);
    while (end > from && std::string_view(":;,)'").find(text[end - 1]) != kNotFound && end != brace)
        --end;
    return end;
}

/// Of "user:password@" at the start of `url`. A password may hold any letter, a slash too.
std::size_t length_of_user(std::string_view url)
{
    const std::string_view host = url.substr(0, url.find_first_of("/?"));
    if (const std::size_t at = host.rfind('@'); at != kNotFound)
        return at + 1;
    const std::size_t colon = host.find(':');
    const bool is_port =
        colon + 1 < host.size() && host.find_first_not_of("0123456789", colon + 1) == kNotFound;
    if (colon == kNotFound || is_port || host.starts_with("["))
        return 0;
    const std::size_t at = url.find('@');
    return at == kNotFound ? 0 : url.substr(0, url.find('?', at)).rfind('@') + 1;
}

/// Where the settings start in "/vsicurl?url=...&header.Key=..." or "/vsicurl/url=...", if `text`
/// starts so.
std::size_t start_of_settings(std::string_view text)
{
    constexpr std::string_view kLetters = "abcdefghijklmnopqrstuvwxyz0123456789_";
    if (!text.starts_with("/vsi"))
        return kNotFound;
    const std::size_t end = std::min(text.find_first_not_of(kLetters, 1), text.size());
    const std::string_view rest = text.substr(end);
    const std::size_t mark = rest.find_first_of("/?= ", 1);
    const bool follow_a_slash = text.starts_with("/vsicurl") && rest.starts_with("/") &&
                                mark != kNotFound && (rest[mark] == '=' || rest.starts_with("/?"));
    return rest.starts_with("?") || follow_a_slash ? end : kNotFound;
}

/// "/" and the URL that the settings name, or "".
std::string url_in_settings(std::string_view settings)
{
    settings.remove_prefix(std::min(settings.find_first_not_of("/?"), settings.size()));
    for (const std::string &setting : split(settings, '&'))
        if (to_lower(setting).starts_with("url="))
        {
            const std::unique_ptr<char, void (*)(void *)> url(
                CPLUnescapeString(setting.c_str() + 4, nullptr, CPLES_URL), VSIFree);
            const std::string_view decoded = url.get();
            const std::size_t scheme = decoded.find("://");
            if (scheme == kNotFound)
                return "";
            std::string_view rest = decoded.substr(scheme + 3);
            rest.remove_prefix(length_of_user(rest));
            return "/" + std::string(decoded.substr(0, scheme + 3))
                             .append(rest.substr(0, rest.find('?')));
        }
    return "";
}

struct Parted
{
    std::string shown;
    std::string query; ///< the first
};

Parted part_secrets(std::string_view text, Setting setting)
{
    Parted parted;
    for (std::size_t at = 0; at < text.size();)
    {
        const std::size_t settings = start_of_settings(text.substr(at));
        if (settings == kNotFound && !text.substr(at).starts_with("://"))
        {
            parted.shown += text[at++];
            continue;
        }
        const std::size_t start = at + (settings == kNotFound ? 3 : settings);
        parted.shown += text.substr(at, start - at);
        at = end_of_url(text, start, setting);
        std::string_view hidden = text.substr(start, at - start);
        if (settings != kNotFound)
            parted.shown += url_in_settings(hidden);
        else
        {
            hidden.remove_prefix(length_of_user(hidden));
            const std::string_view place = hidden.substr(0, hidden.find('?'));
            parted.shown += place;
            hidden.remove_prefix(place.size());
        }
        if (parted.query.empty())
            parted.query = hidden;
    }
    return parted;
}

/// The values with secrets that open datasets have. As a rule there are none, and no lock is taken.
std::atomic<bool> are_secrets_in_use = false;
std::mutex secrets_mutex;
auto *const secret_lists = // never destroyed: datasets may close after exit()
    new std::vector<std::weak_ptr<const std::vector<std::string>>>;

/// The newest first.
std::vector<std::string> values_in_use()
{
    std::vector<std::string> values;
    if (!are_secrets_in_use)
        return values;
    const std::scoped_lock lock(secrets_mutex);
    for (auto list = secret_lists->rbegin(); list != secret_lists->rend(); ++list)
        if (const auto own = list->lock())
            values.insert(values.end(), own->begin(), own->end());
    are_secrets_in_use = !values.empty();
    return values;
}

/// Replaces those values in use that are chosen, the longest first since one may be in another.
template <class Choice>
std::string with_public_values(std::string text, Choice is_chosen)
{
    std::vector<std::string> values = values_in_use();
    std::ranges::sort(values, std::greater(), &std::string::size);
    for (const std::string &value : values)
        for (std::size_t at = is_chosen(value) ? text.find(value) : kNotFound; at != kNotFound;
             at = text.find(value, at + 1))
            text.replace(at, value.size(), public_path(value));
    return text;
}

} // namespace

std::string public_path(std::string_view path)
{
    return part_secrets(path, Setting::Alone).shown;
}

std::string public_text(std::string text)
{
    // Others may be the start of a longer path, whose query goes on.
    const auto has_breaks = [](const std::string &value)
    { return value.find_first_of(" \t\r\n\"") != kNotFound; };
    return part_secrets(with_public_values(std::move(text), has_breaks), Setting::AmongWords).shown;
}

std::string public_value(std::string text)
{
    const auto is_listed = [&](const std::string &value)
    { return text.find(value + ",") != kNotFound; };
    return public_path(with_public_values(text, is_listed));
}

std::string public_file_name(std::string_view path)
{
    const std::string shown = public_path(path);
    return shown.substr(shown.find_last_of('/') + 1);
}

std::string query_of(std::string_view path)
{
    return part_secrets(path, Setting::Alone).query;
}

std::string stand_in_for(std::string_view path)
{
    const auto [shown, query] = part_secrets(path, Setting::Alone);
    const auto digest = static_cast<std::uint32_t>(CPLHashSetHashStr(query.c_str()));
    return query.empty() ? shown : shown + CPLSPrintf("#%08x", digest);
}

std::shared_ptr<const void> keep_secrets_of(const std::vector<std::string> &values)
{
    const auto kept = std::make_shared<std::vector<std::string>>(values);
    std::erase_if(*kept, [](const std::string &value) { return public_path(value) == value; });
    if (kept->empty())
        return nullptr;
    const std::scoped_lock lock(secrets_mutex);
    std::erase_if(*secret_lists, [](const auto &list) { return list.expired(); });
    secret_lists->push_back(kept);
    are_secrets_in_use = true;
    return kept;
}

std::string original_of(const std::string &text)
{
    for (const std::string &value : values_in_use())
        if (stand_in_for(value) == text)
            return value;
    return text;
}

} // namespace s5l1b
