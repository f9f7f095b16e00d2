#include "base/job.h"

#include "base/debug.h"
#include "base/mapped.h"
#include "base/text.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>

#include <algorithm>
#include <csignal>
#include <utility>

#include <unistd.h>

namespace s5l1b
{
namespace
{

thread_local Job::Share own_share;

std::mutex listening_mutex;
std::size_t listeners = 0;
struct sigaction hosts_action;
std::atomic<bool> was_interrupted = false;

void note_interrupt(int number)
{
    was_interrupted = true;
    hosts_action.sa_handler(number);
}

} // namespace

Job::Member::Member(const Share &share) : before_(std::exchange(own_share, share)) {}

Job::Member::~Member()
{
    own_share = before_;
}

Job::Share Job::share_among(std::size_t threads)
{
    return {own_share.job,
            threads > 1 ? std::max<std::size_t>(1, Job::threads() / threads) : own_share.threads};
}

std::size_t Job::threads()
{
    if (own_share.threads > 0)
        return own_share.threads;
    static const double cores = CPLGetNumCPUs();
    const double asked = parse_number(CPLGetConfigOption("GDAL_NUM_THREADS", "")).value_or(cores);
    return static_cast<std::size_t>(std::clamp(asked, 1.0, cores));
}

void Job::warn(const std::string &warning, const void *topic)
{
    const Job *const job = own_share.job;
    if (job == nullptr) // as when a dataset is closed
        return warning.empty() ? void() : report(CE_Warning, CPLE_AppDefined, "S5L1B", warning);
    const std::lock_guard lock(job->mutex_);
    std::erase_if(job->warnings_,
                  [&](const auto &earlier) {
                      return topic != nullptr ? earlier.first == topic : earlier.second == warning;
                  });
    if (!warning.empty())
        job->warnings_.emplace_back(topic, warning);
}

std::vector<std::string> Job::warnings() const
{
    return mapped(warnings_, [](const auto &warning) { return warning.second; });
}

LongWork::LongWork(std::string steps)
    : steps_(std::move(steps)),
      next_showing_(std::chrono::steady_clock::now() + std::chrono::seconds(2))
{
    const std::lock_guard lock(listening_mutex);
    if (listeners++ > 0)
        return;
    was_interrupted = false;
    sigaction(SIGINT, nullptr, &hosts_action);
    struct sigaction ours = hosts_action;
    ours.sa_handler = note_interrupt;
    if ((ours.sa_flags & SA_SIGINFO) == 0 && hosts_action.sa_handler != SIG_DFL &&
        hosts_action.sa_handler != SIG_IGN)
        sigaction(SIGINT, &ours, nullptr);
}

LongWork::~LongWork()
{
    if (is_shown_)
        std::ignore = std::fputs("\r\033[K", stderr);
    const std::lock_guard lock(listening_mutex);
    struct sigaction now = {};
    if (--listeners == 0 && sigaction(SIGINT, nullptr, &now) == 0 &&
        now.sa_handler == note_interrupt)
        sigaction(SIGINT, &hosts_action, nullptr);
}

void LongWork::step(std::size_t total)
{
    if (was_interrupted)
        throw std::runtime_error("interrupted");
    const std::lock_guard lock(mutex_);
    ++done_;
    const auto now = std::chrono::steady_clock::now();
    if (steps_.empty() || now < next_showing_ || isatty(STDERR_FILENO) == 0)
        return;
    const std::string line = "\rS5L1B: " + format_number(done_) +
                             (total > 0 ? " of " + format_number(total) : "") + " " + steps_;
    is_shown_ = std::fputs(line.c_str(), stderr) >= 0;
    next_showing_ = now + std::chrono::milliseconds(200);
}

} // namespace s5l1b
