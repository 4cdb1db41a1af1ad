// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/pipeline.h"

#include <set>

namespace gr::fscss::dsp
{

namespace
{

/// Slices that are made ready before any branch needs them. More would leave the cache first.
constexpr int lead = 2;

class Schedule
{
public:
    /// The first slice has been taken and transformed.
    Schedule(const Stages& stages, int slices, int branches, int depth)
        : stages_(stages), slices_(slices), depth_(depth), ready_(slices),
          unserved_(slices, branches)
    {
        ready_[0] = true;
        for (int branch = 0; branch < branches; ++branch)
            idle_branches_.emplace(0, branch);
    }

    /// Each thread calls this, and it returns when all is done or a stage has thrown.
    void work()
    {
        Lock lock(mutex_);
        try {
            while (oldest_ < slices_ && !failed_) {
                const bool can_serve =
                    !idle_branches_.empty() && ready_[idle_branches_.begin()->first];
                if (can_take(can_serve ? std::min(lead, depth_) : depth_))
                    prepare(lock);
                else if (can_serve)
                    serve(lock);
                else
                    changed_.wait(lock);
            }
        } catch (...) {
            lock.lock();
            failed_ = true;
            changed_.notify_all();
            throw;
        }
    }

private:
    using Lock = std::unique_lock<std::mutex>;

    bool can_take(int ahead) const
    {
        return !taking_ && taken_ < std::min(slices_, oldest_ + ahead);
    }

    template <class Job>
    void unlocked(Lock& lock, const Job& job)
    {
        lock.unlock();
        job();
        lock.lock();
        changed_.notify_all();
    }

    void prepare(Lock& lock)
    {
        const int slice = taken_++;
        taking_ = true;
        unlocked(lock, [&] { stages_.take(slice); });
        taking_ = false;
        unlocked(lock, [&] { stages_.transform(slice); });
        ready_[slice] = true;
    }

    void serve(Lock& lock)
    {
        auto node = idle_branches_.extract(idle_branches_.begin());
        const int slice = node.value().first, branch = node.value().second;
        unlocked(lock, [&] { stages_.serve(branch, slice); });
        if (++node.value().first < slices_)
            idle_branches_.insert(std::move(node));
        oldest_ += --unserved_[slice] == 0;
    }

    const Stages& stages_;
    const int slices_, depth_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<bool> ready_;
    std::vector<int> unserved_;                   ///< branches, by slice
    std::set<std::pair<int, int>> idle_branches_; ///< the next slice of each, and its number
    int taken_ = 1, oldest_ = 0; ///< the oldest is the first that a branch still needs
    bool taking_ = false, failed_ = false;
};

} // namespace

void run_pipeline(Workers& workers, const Stages& stages, int slices, int branches, int depth)
{
    if (workers.threads() == 1) {
        for (int slice = 0; slice < slices; ++slice) {
            if (!stages.take(slice))
                continue;
            stages.transform(slice);
            for (int branch = 0; branch < branches; ++branch)
                stages.serve(branch, slice);
        }
    } else if (stages.take(0) || slices > 1) { // threads are not woken for nothing
        stages.transform(0);
        Schedule schedule(stages, slices, branches, depth);
        workers.run(workers.threads(), [&](int) { schedule.work(); });
    }
}

} // namespace gr::fscss::dsp
