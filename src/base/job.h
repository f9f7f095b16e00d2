#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <string>
#include <vector>

namespace s5l1b
{

/// One call from the host, on all the threads that parallel_for() gives it.
class Job
{
  public:
    struct Share
    {
        const Job *job = nullptr;
        std::size_t threads = 0; ///< 0 for as many as GDAL_NUM_THREADS says
    };

    /// While it lives, its thread works for the share's job, and may keep so many threads busy.
    class Member
    {
      public:
        explicit Member(const Share &share);
        Member(const Member &) = delete;
        Member &operator=(const Member &) = delete;
        ~Member();

      private:
        Share before_;
    };

    /// What each of so many threads gets of the caller's share.
    static Share share_among(std::size_t threads);
    /// How many threads the caller may keep busy, itself among them.
    static std::size_t threads();
    /// GDAL shows a warning only if the host's own thread gives it, so it waits for the job's end.
    /// It replaces any earlier one on the same `topic`; "" just withdraws that.
    static void warn(const std::string &warning, const void *topic = nullptr);

    std::vector<std::string> warnings() const;

  private:
    mutable std::mutex mutex_;
    mutable std::vector<std::pair<const void *, std::string>> warnings_;
    Member caller_{{this, 0}};
};

/// Work that may take minutes, and for which GDAL has no callback, such as opening. It shows its
/// progress on a terminal, and notices Ctrl-C where the host would only note it, as Python does.
class LongWork
{
  public:
    /// It is silent without a name for its `steps`.
    explicit LongWork(std::string steps = "");
    LongWork(const LongWork &) = delete;
    LongWork &operator=(const LongWork &) = delete;
    ~LongWork();

    /// Counts one of `total` steps, from any thread. After Ctrl-C it throws, though no Error.
    void step(std::size_t total = 0);

  private:
    std::string steps_;
    std::mutex mutex_;
    std::size_t done_ = 0;
    bool is_shown_ = false;
    std::chrono::steady_clock::time_point next_showing_;
};

} // namespace s5l1b
