// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <map>
#include <optional>

namespace gr::fscss
{

/// Items that were written and not yet read.
struct Backlog {
    std::vector<char> bytes;
    int items = 0;
    std::vector<gr::tag_t> tags; ///< their offsets count from the first item
};

/// A block with at most one input and one output, that loses nothing to lock() and unlock().
///
/// GNU Radio calls stop() and start() for those too, and empties every buffer in between. Just
/// before that, with all threads at rest, it calls check_topology(). So this block copies what
/// waits in its buffers there, and puts it back at the start. A new run has new buffers instead.
class RestartableBlock : virtual public gr::block
{
protected:
    /// What becomes of the input's backlog, if the block before this one does not refill it.
    enum class Input {
        refilled, ///< which makes the tags that the writer passes on come early
        handed_over
    };

    struct Start {
        bool goes_on = false; ///< after an unlock(), with the same buffers
        int unread = 0;       ///< items of its output that a stopped run left behind
        std::optional<Backlog> handed_over;
    };

    explicit RestartableBlock(Input input = Input::refilled) : input_(input) {}

    /// For each start(). No block of the flowgraph works until all have started.
    virtual void starting(const Start&) {}

private:
    /// A buffer, and what its slowest reader had left.
    struct Copy {
        std::weak_ptr<gr::buffer> buffer;
        Backlog backlog;
        std::map<const gr::buffer_reader*, int> unread;
    };

    bool check_topology(int, int) final;
    bool start() final;
    static Copy copy_of(const gr::buffer_sptr& buffer);
    static void refill(const Copy& copy, gr::buffer& buffer);
    static bool will_be_refilled(gr::buffer& buffer);

    const Input input_;
    std::weak_ptr<gr::buffer_reader> reader_;
    Copy before_, after_;
    std::optional<Backlog> own_backlog_;
};

} // namespace gr::fscss
