#pragma once

#include <stdexcept>
#include <string>

namespace s5l1b
{

/// A fault in the file or in the request. The message names the variable and the cause; the
/// driver puts the file's name in front.
class Error : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

/// A server did not deliver, which says nothing of the file. It is no Error, so that nothing that
/// does without a broken part of a file takes it for one.
class TransferError : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

/// A fault of a setting or an option, or of granules together. It is no Error, so that SKIP_BROKEN
/// blames no granule for it.
class BadRequest : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

/// The place that was asked for is not in the swath, which is sound.
class Miss : public Error
{
  public:
    using Error::Error;
};

/// An array can't be made from this file or with these options, though both are sound.
class Absent : public Error
{
  public:
    using Error::Error;
};

/// A sound file that holds no measurements of ours, as any folder may have.
class NothingToRead : public Error
{
  public:
    using Error::Error;
};

/// Runs `action`, and puts `context` in front of its Error.
template <class Action>
decltype(auto) in_context(const std::string &context, Action &&action)
{
    try
    {
        return action();
    }
    catch (const Error &error)
    {
        throw Error(context + ": " + error.what());
    }
    catch (const TransferError &error)
    {
        throw TransferError(context + ": " + error.what());
    }
}

} // namespace s5l1b
