// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::fscss::dsp
{

/// Threads that share numbered jobs with their caller, and sleep in between.
class Workers
{
public:
    using Job = std::function<void(int)>;

    /// The caller is one of them. Throws std::bad_alloc if the system has no room for the rest.
    explicit Workers(int threads);
    ~Workers();

    int threads() const { return threads_.size() + 1; }

    /// Run jobs 0 to count − 1, begun in that order, and return when all are done. What one of
    /// them throws is thrown here.
    void run(int count, const Job& job);

private:
    void serve();
    void take_jobs(std::unique_lock<std::mutex>& lock);
    void stop();

    std::mutex mutex_;
    std::condition_variable posted_, finished_;
    const Job* job_ = nullptr;
    int count_ = 0, begun_ = 0, done_ = 0;
    std::size_t started_ = 0;
    bool stopping_ = false;
    std::exception_ptr failure_;
    std::vector<std::thread> threads_;
};

} // namespace gr::fscss::dsp
