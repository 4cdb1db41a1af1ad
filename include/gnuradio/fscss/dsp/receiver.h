// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/dsp/frame.h>

#include <cstddef>
#include <memory>

namespace gr::fscss::dsp
{

/// Counts since the receiver was made. They tell why frames are missing.
struct ReceiverStats {
    std::uint64_t preambles = 0;
    std::uint64_t bad_headers = 0;
    std::uint64_t bad_payloads = 0;
    std::uint64_t frames = 0;
    std::uint64_t foreign_preambles = 0;  ///< clear preambles with another sync word
    std::optional<int> foreign_sync_word; ///< of the clearest of those
    std::uint64_t skipped = 0; ///< further tries at a frame that the budget of work did not allow

    // Of the bad headers, those that were sound and named a format that cannot be decoded.
    std::uint64_t newer_headers = 0;    ///< IM headers of a later version
    std::uint64_t long_interleaved = 0; ///< LoRa headers that name the long interleaver
};

/// Samples to frames. The frames do not depend on how the samples are cut into calls.
class FSCSS_API Receiver
{
public:
    explicit Receiver(const RxSettings& settings);
    ~Receiver();

    /// The frames that these samples complete, in the order in which they end.
    std::vector<Frame> feed(const Sample* samples, std::size_t count);

    /// The same, but the work may wait for a later call, which then gives the frames. Many channels
    /// take less time so, since each is brought into the cache more seldom.
    std::vector<Frame> feed_lazily(const Sample* samples, std::size_t count);

    /// End the stream and return its last frames. Samples fed later begin a new stream at sample 0.
    std::vector<Frame> flush();

    /// Tell the time of the next sample to be fed, in seconds: for UTC, since 1970. It holds for
    /// the frames that start from there on, until it is told again or the stream ends.
    void set_time(double seconds);

    /// Tell how far the caller is behind its source, in seconds. Only the effort "auto" heeds it.
    void set_lag(double seconds);

    /// Some channel is hearing a preamble or a frame now.
    bool busy() const;

    /// Of all channels together.
    const ReceiverStats& stats() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

/// How many demapped bits an uncoded IM frame needs for a payload of `length` bytes.
FSCSS_API int uncoded_bits(int length);

/// The payload of an uncoded IM frame from its demapped bits, one a byte. Empty if the CRC fails
/// or the bits are too few.
FSCSS_API std::optional<Bytes> unpack_uncoded(const Bytes& bits, int length);

} // namespace gr::fscss::dsp
