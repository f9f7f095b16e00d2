#include "storage/folder_listing.h"

#include "base/error.h"
#include "base/secrets.h"
#include "base/text.h"

#include <cpl_conv.h>
#include <cpl_http.h>
#include <cpl_vsi_error.h>

#include <array>
#include <filesystem>
#include <optional>
#include <set>

namespace s5l1b
{
namespace
{

using FolderEntries = std::vector<FolderEntry>;
using EntryKind = FolderEntry::Kind;

/// CPLHTTPFetch's names for the settings that a user may have made for one path alone.
constexpr std::array<std::pair<const char *, const char *>, 6> kLogins{
    {{"HEADERS", "GDAL_HTTP_HEADERS"},
     {"HEADER_FILE", "GDAL_HTTP_HEADER_FILE"},
     {"USERPWD", "GDAL_HTTP_USERPWD"},
     {"HTTPAUTH", "GDAL_HTTP_AUTH"},
     {"HTTP_BEARER", "GDAL_HTTP_BEARER"},
     {"COOKIE", "GDAL_HTTP_COOKIE"}}};

FolderEntries list_on_disk(const std::string &folder)
{
    FolderEntries entries;
    std::error_code fault;
    for (std::filesystem::directory_iterator at(folder, fault); !fault && at != end(at);
         at.increment(fault))
    {
        std::error_code lost; // Only a link costs a stat.
        if (const bool is_file = at->is_regular_file(lost); is_file || at->is_directory(lost))
            entries.push_back(
                {at->path().filename(), is_file ? EntryKind::File : EntryKind::Folder});
        else if (lost && at->is_symlink(lost))
            entries.push_back({at->path().filename(), EntryKind::DanglingLink});
    }
    if (fault)
        throw Error(fault.message());
    return entries;
}

/// Null unless it leads one level down. What a URL can't hold, such as a space, stays encoded.
std::optional<std::string> name_in_link(CPLString link, const std::string &url)
{
    link.replaceAll("&amp;", "&");
    for (const char plain : std::string_view(",;=@()"))
        for (const char *code : {"%%%02X", "%%%02x"})
            link.replaceAll(CPLSPrintf(code, plain), plain);
    for (const std::string &here : {url, url.substr(url.find('/', url.find("//") + 2)), {"./"}})
        if (link.starts_with(here))
            link.erase(0, here.size());
    const bool is_member = link.find_first_of("?#:") == std::string::npos &&
                           link.find_first_not_of("./") != std::string::npos &&
                           link.find('/') >= link.size() - 1;
    return is_member ? std::optional<std::string>(link) : std::nullopt;
}

/// GDAL's own reader of these pages takes one that is cut short for whole.
FolderEntries list_index_page(const std::string &folder)
{
    const std::string url = folder.substr(folder.find("http")) + "/";
    CPLStringList options;
    for (const auto &[option, setting] : kLogins)
        options.SetNameValue(option,
                             VSIGetPathSpecificOption((folder + "/").c_str(), setting, nullptr));
    const std::unique_ptr<CPLHTTPResult, void (*)(CPLHTTPResult *)> reply(
        CPLHTTPFetch(url.c_str(), options.List()), CPLHTTPDestroyResult);
    if (!reply || reply->nStatus != 0 || reply->pszErrBuf != nullptr)
        throw Error(CPLGetLastErrorMsg());

    const std::string page(reply->pabyData, reply->pabyData + reply->nDataLen);
    const std::string lower = to_lower(page);
    const std::string start = "href=\"";
    std::set<std::string> names; // An icon may repeat a link.
    for (std::size_t at = lower.find(start); at != std::string::npos; at = lower.find(start, at))
    {
        at += start.size();
        if (auto name = name_in_link(page.substr(at, page.find('"', at) - at), url))
            names.insert(std::move(*name));
    }
    FolderEntries entries;
    for (const std::string &name : names)
        entries.push_back({name.substr(0, name.find('/')),
                           name.ends_with('/') ? EntryKind::Folder : EntryKind::File});
    return entries;
}

void CPL_STDCALL keep_complaint(CPLErr severity, CPLErrorNum /*number*/, const char *message)
{
    // Of a bucket's answer only the code is kept, since the rest may quote keys.
    const std::string said = message;
    const std::size_t code = said.find("<Code>");
    *static_cast<std::string *>(CPLGetErrorHandlerUserData()) =
        code != std::string::npos
            ? "the server says " + said.substr(code + 6, said.find("</", code) - code - 6)
        : severity == CE_Debug ? "the server gave no proper answer"
                               : "the answer is damaged: " + said;
}

/// GDAL ends a bucket's listing at a page that fails, and says so in a debugging message alone.
FolderEntries list_through_gdal(const std::string &folder)
{
    std::string complaint;
    const CPLErrorHandlerPusher listener(keep_complaint, &complaint);
    const CPLConfigOptionSetter tell("CPL_DEBUG", "S3,GS,OSS,AZURE,ADLS", false);
    const CPLConfigOptionSetter cold("CPL_VSIL_CURL_IGNORE_GLACIER_STORAGE", "NO", false);
    VSIErrorReset();
    const std::unique_ptr<VSIDIR, void (*)(VSIDIR *)> listing(
        VSIOpenDir(folder.c_str(), 0, nullptr), VSICloseDir);
    if (VSIStatBufL status; !listing && VSIIsLocal(folder.c_str()) &&
                            VSIStatL(folder.c_str(), &status) == 0 && VSI_ISDIR(status.st_mode))
        return {};
    if (!listing)
        throw Error(*VSIGetLastErrorMsg() != '\0' ? VSIGetLastErrorMsg()
                    : complaint.empty()           ? "it is not there, or there was no answer"
                                                  : complaint);
    FolderEntries entries;
    complaint.clear();
    while (const VSIDIREntry *entry = VSIGetNextDirEntry(listing.get()))
    {
        if (const std::string name = entry->pszName; name != "." && name != "..")
            entries.push_back({name.substr(0, name.find('/')),
                               VSI_ISDIR(entry->nMode) ? EntryKind::Folder : EntryKind::File});
        complaint.clear();
    }
    if (!complaint.empty())
        throw Error("after " + format_number(entries.size()) + " names, " + complaint);
    return entries;
}

FolderEntries list_anywhere(std::string folder)
{
    if (!folder.starts_with("/vsi"))
        return list_on_disk(folder);
    folder.erase(folder.find_last_not_of('/') + 1);
    const CPLErrorStateBackuper earlier_state;
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    VSICurlPartialClearCache(folder.c_str());
    if (folder.starts_with("/vsicurl/http") && folder.find('?') == std::string::npos)
        return list_index_page(folder);
    FolderEntries entries = list_through_gdal(folder);
    if (!folder.starts_with("/vsiaz/"))
        return entries;
    // Of a page that Azure leaves unanswered GDAL says nothing at all. Shorter pages end elsewhere.
    const CPLConfigOptionSetter shorter("AZURE_MAX_RESULTS", "4999", false);
    FolderEntries again = list_through_gdal(folder);
    if (again.size() < entries.size())
        throw Error("a page got no answer, or files were removed meanwhile");
    return again;
}

} // namespace

std::vector<FolderEntry> list_folder(const std::string &folder)
{
    return in_context("cannot list " + public_path(folder), [&] { return list_anywhere(folder); });
}

} // namespace s5l1b
