// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band/merger.h"

#include "dsp/band/leakage.h"

#include <tuple>

namespace gr::fscss::dsp
{

namespace
{

/// Symbols that a frame waits for a better copy. Those end together, give or take a block.
constexpr double patience_symbols = 1.5;
constexpr double twin_patience_symbols = 0.75; ///< between a named and an exact bandwidth

/// What a branch of noise alone may show as its power, over the noise in the bandwidth.
constexpr double noise_allowance = 2.3;

/// Delivered frames that are remembered for each branch, since a covered copy can come much later.
constexpr std::size_t remembered = 16;

double from_db(double db)
{
    return std::pow(10, db / 10);
}

bool is_sound(const Frame& frame)
{
    return frame.checked && !frame.damaged;
}

/// With no CRC to tell, a quarter of the bytes in common is no chance.
bool resembles(const Frame& a, const Frame& b)
{
    const std::size_t count = std::min(a.payload.size(), b.payload.size());
    std::size_t equal = 0;
    for (std::size_t i = 0; i < count; ++i)
        equal += a.payload[i] == b.payload[i];
    return 4 * equal >= count;
}

} // namespace

Merger::Merger(const RxSettings& settings, const Plan& plan)
    : settings_(settings), plan_(plan), gate_(settings.sample_rate)
{
}

void Merger::merge(std::vector<Branch>& branches, const PowerLog& input, std::int64_t now,
                   std::vector<Frame>& frames)
{
    const std::size_t before = waiting_.size();
    for (std::size_t branch = 0; branch < branches.size(); ++branch)
        for (Branch::Report& report : branches[branch].reports()) {
            Copy copy{std::move(report.frame), branch, 0, report.due, report.due};
            copy.frame.bandwidth = plan_.branches[branch].bandwidth;
            copy.frame.inverted = *plan_.channels[plan_.branches[branch].channel].invert_chirps;
            if (copy.frame.inverted)
                copy.frame.cfo_hz = -copy.frame.cfo_hz;
            copy.carrier = plan_.branches[branch].offset + copy.frame.cfo_hz;
            copy.release += patience(copy, branches);
            waiting_.push_back(std::move(copy));
        }
    for (Branch& branch : branches)
        branch.forget();
    if (waiting_.size() > before)
        std::stable_sort(waiting_.begin(), waiting_.end(), [](const Copy& a, const Copy& b) {
            return std::tuple(a.release, a.frame.sample + a.frame.samples, a.branch) <
                   std::tuple(b.release, b.frame.sample + b.frame.samples, b.branch);
        });

    while (!waiting_.empty() && waiting_.front().release <= now) {
        Copy copy = std::move(waiting_.front());
        waiting_.pop_front();
        if (is_redundant(copy) || gate_.refuses(copy.frame, copy.release, input))
            continue;
        good_frames_ += !copy.frame.damaged;
        label(copy);
        std::vector<Sample> chips = std::move(copy.frame.chips);
        frames.emplace_back(copy.frame).chips = std::move(chips);
        delivered_.push_back(std::move(copy));
        if (delivered_.size() > remembered * branches.size())
            delivered_.pop_front();
    }
}

void Merger::flush(std::vector<Branch>& branches, const PowerLog& input, std::vector<Frame>& frames)
{
    merge(branches, input, INT64_MAX, frames);
    gate_ = LeakageGate(settings_.sample_rate);
    delivered_.clear();
}

double Merger::distance_of(const Copy& copy, double offset) const
{
    return distance_between(copy.carrier, offset, copy.frame.bandwidth, settings_.sample_rate);
}

std::int64_t Merger::patience(const Copy& copy, const std::vector<Branch>& branches) const
{
    const Frame& frame = copy.frame;
    const double noise = from_db(frame.rssi_dbfs - frame.snr_db);
    double chips = 0;
    for (std::size_t branch = 0; branch < branches.size(); ++branch) {
        const Branch::Activity rival = branches[branch].activity_at(copy.due);
        if (branch == copy.branch || !rival.busy ||
            !same_bandwidth(plan_.branches[branch].bandwidth, frame.bandwidth))
            continue;
        const double distance = distance_of(copy, plan_.branches[branch].offset);
        const double leaked = from_db(frame.rssi_dbfs + leakage_depth(distance));
        if (rival.power - noise_allowance * noise > leaked ||
            (distance < overlapping && !is_sound(frame)))
            chips = std::max(chips, rival.held + patience_symbols * (1 << frame.sf));
        else if (distance < overlapping && plan_.branches[branch].bandwidth != frame.bandwidth)
            chips = std::max(chips, twin_patience_symbols * (1 << frame.sf));
    }
    return chips * settings_.sample_rate / frame.bandwidth;
}

bool Merger::is_redundant(const Copy& copy) const
{
    const auto is_known_better = [&](const Copy& other) {
        return other.due <= copy.release && outdoes(other, copy, false);
    };
    const auto was_enough = [&](const Copy& other) { return outdoes(other, copy, true); };
    return std::any_of(waiting_.begin(), waiting_.end(), is_known_better) ||
           std::any_of(delivered_.rbegin(), delivered_.rend(), was_enough);
}

/// Whether `other` is the same transmission, and leaves no need for `copy`.
bool Merger::outdoes(const Copy& other, const Copy& copy, bool delivered) const
{
    const Frame &theirs = other.frame, &ours = copy.frame;
    const double symbol = (1 << ours.sf) * settings_.sample_rate / ours.bandwidth;
    // Branches may count a long preamble back differently, and a wrong clock moves the end.
    const double starts = std::abs(theirs.start - ours.start) / symbol;
    const double ends =
        std::abs(theirs.sample + theirs.samples - ours.sample - ours.samples) / symbol;
    if (other.branch == copy.branch || std::min(starts, ends) > same_time_symbols ||
        theirs.sf != ours.sf || theirs.phy != ours.phy || theirs.length != ours.length ||
        theirs.inverted != ours.inverted || !same_bandwidth(theirs.bandwidth, ours.bandwidth))
        return false;

    const double distance = distance_of(copy, other.carrier);
    const double lead = theirs.rssi_dbfs - ours.rssi_dbfs;
    // Chirps half a bandwidth and half a symbol off are the same chirps. Read so, even a wrong
    // payload can pass LoRa's CRC.
    const auto is_half = [](double value) { return std::abs(value - 0.5) < same_carrier; };
    if (is_half(distance) && (is_half(starts) || is_half(ends)) && lead > 0)
        return true;
    if (is_sound(ours) && !(is_sound(theirs) && theirs.payload == ours.payload))
        return false;
    if (distance >= overlapping)
        return lead > leakage_depth(distance) && (ours.damaged || resembles(theirs, ours));
    if (delivered || is_sound(theirs) != is_sound(ours))
        return true;
    if (distance >= same_carrier)
        return lead > 0;
    // Of a named and an exact bandwidth, the one that the sender's clock lies nearer to.
    return theirs.bandwidth != ours.bandwidth
               ? std::abs(theirs.clock_ppm) < std::abs(ours.clock_ppm)
               : theirs.snr_db > ours.snr_db;
}

void Merger::label(Copy& copy) const
{
    Frame& frame = copy.frame;
    const BranchPlan& branch = plan_.branches[copy.branch];
    const Channel* nearest = &plan_.channels[branch.channel];
    for (const Channel& channel : plan_.channels)
        if (std::abs(channel.offset - copy.carrier) < std::abs(nearest->offset - copy.carrier) &&
            channel.bandwidth == nearest->bandwidth && channel.sync_word == nearest->sync_word &&
            channel.invert_chirps == nearest->invert_chirps &&
            std::count(channel.sfs.begin(), channel.sfs.end(), frame.sf))
            nearest = &channel;
    frame.cfo_hz += branch.offset - nearest->offset;
    frame.offset_hz = settings_.invert_iq ? 0 - nearest->offset : nearest->offset;
    if (settings_.center_freq)
        frame.freq_hz = *settings_.center_freq + frame.offset_hz;

    // A name and the exact figure can be so near that either branch hears both.
    const double named = nearest->bandwidth, exact = exact_lora_bandwidth(named);
    const double chip_rate = branch.bandwidth * (1 + frame.clock_ppm * 1e-6);
    const bool is_exact =
        frame.phy == Phy::lora && std::abs(chip_rate - exact) < std::abs(chip_rate - named);
    frame.bandwidth = is_exact ? exact : named;
    if (frame.bandwidth != branch.bandwidth)
        frame.clock_ppm = (chip_rate / frame.bandwidth - 1) * 1e6;
}

} // namespace gr::fscss::dsp
