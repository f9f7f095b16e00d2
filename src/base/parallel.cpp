#include "base/parallel.h"

#include "base/job.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>
#include <vector>

namespace s5l1b
{

void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)> &task)
{
    std::atomic<std::size_t> next = 0;
    std::mutex failure_mutex;
    std::exception_ptr failure;
    std::size_t failed_task = count;

    const std::size_t wanted = std::min(threads, count);
    const auto work = [&, share = Job::share_among(wanted)]
    {
        const Job::Member member(share);
        for (std::size_t number = next++; number < count; number = next++)
        {
            try
            {
                task(number);
            }
            catch (...)
            {
                next = count;
                const std::lock_guard lock(failure_mutex);
                if (number < failed_task)
                {
                    failed_task = number;
                    failure = std::current_exception();
                }
            }
        }
    };

    std::vector<std::thread> workers;
    try
    {
        const auto options = std::make_shared<const CPLStringList>(
            wanted > 1 ? CPLGetThreadLocalConfigOptions() : nullptr);
        while (workers.size() + 1 < wanted)
            workers.emplace_back(
                [options, &work]
                {
                    CPLSetThreadLocalConfigOptions(options->List());
                    work();
                });
    }
    catch (const std::exception &)
    {
        // The system has no more threads to give; those we have do the work.
    }
    work();
    for (std::thread &worker : workers)
        worker.join();
    if (failure)
        std::rethrow_exception(failure);
}

} // namespace s5l1b
