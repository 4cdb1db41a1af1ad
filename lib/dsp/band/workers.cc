// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/workers.h"

#include <sys/mman.h>

#include <utility>

namespace gr::fscss::dsp
{

namespace
{

/// Bytes that must be free beside a new thread's stack.
constexpr std::size_t headroom = 32 << 20;

void require_memory(std::size_t bytes)
{
    void* place = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (place == MAP_FAILED)
        throw std::bad_alloc();
    munmap(place, bytes);
}

/// A loaded library's thread-local data are allocated at their first use, and glibc aborts if it
/// cannot. Throwing std::bad_alloc would be such a use.
void claim_thread_data()
{
    static thread_local volatile int ours;
    ours = std::uncaught_exceptions();
    static_cast<void>(int(ours));
}

} // namespace

Workers::Workers(int threads)
{
    claim_thread_data();
    std::unique_lock lock(mutex_);
    try {
        threads_.reserve(threads);
        while (this->threads() < threads) { // one by one, so that each finds the room
            require_memory(headroom);
            threads_.emplace_back(&Workers::serve, this);
            finished_.wait(lock, [this] { return started_ == threads_.size(); });
        }
    } catch (const std::exception&) { // a thread cannot start for want of a stack
        lock.unlock();
        stop();
        throw std::bad_alloc();
    }
}

void Workers::serve()
{
    claim_thread_data();
    std::unique_lock lock(mutex_);
    ++started_;
    finished_.notify_one();
    for (; !stopping_; take_jobs(lock))
        posted_.wait(lock, [this] { return stopping_ || begun_ < count_; });
}

Workers::~Workers()
{
    stop();
}

void Workers::stop()
{
    std::unique_lock lock(mutex_);
    stopping_ = true;
    lock.unlock();
    posted_.notify_all();
    for (std::thread& thread : threads_)
        thread.join();
}

void Workers::run(int count, const Job& job)
{
    if (threads_.empty() || count < 2) {
        for (int index = 0; index < count; ++index)
            job(index);
        return;
    }
    std::unique_lock lock(mutex_);
    job_ = &job;
    count_ = count;
    begun_ = done_ = 0;
    posted_.notify_all();
    take_jobs(lock);
    finished_.wait(lock, [this] { return done_ == count_; });
    if (failure_)
        std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Workers::take_jobs(std::unique_lock<std::mutex>& lock)
{
    while (begun_ < count_) {
        const int index = begun_++;
        std::exception_ptr failure;
        lock.unlock();
        try {
            (*job_)(index);
        } catch (...) {
            failure = std::current_exception();
        }
        lock.lock();
        if (failure)
            failure_ = failure;
        if (++done_ == count_)
            finished_.notify_one();
    }
}

} // namespace gr::fscss::dsp
