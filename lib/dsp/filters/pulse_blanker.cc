// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/filters/pulse_blanker.h"

#include <cmath>

namespace gr::fscss::dsp
{

namespace
{

/// Times the mean power. Lower would catch weaker pulses, which cost under 0.4 dB, and with them
/// the peaks of eight chirps at once.
constexpr float hot = 12;
constexpr float warm = 3; ///< the same for the flanks of a pulse, which noise hardly reaches

/// A longer limit takes longer pulses, and holds each strong frame's first samples for longer.
constexpr double longest_time = 200e-6;
constexpr double longest_chips_from = 16, longest_chips_to = 128; ///< the shortest frame has 640

constexpr int cells_a_block = 32;
constexpr int fewest_samples = 8; ///< in a cell: with fewer, noise alone would get hot

/// Over which the mean is taken. More would follow the end of a strong frame more slowly.
constexpr double stretch_chips = 256;

/// Of neighbouring samples. Above it, a burst fills less than a third of the sampled band.
constexpr float narrow_coherence = 0.8;

} // namespace

PulseBlanker::PulseBlanker(double sample_rate, double bandwidth, int block, Band band)
    : block_(block), cell_(std::max(fewest_samples, block / cells_a_block)), band_(band),
      energies_(block / cell_)
{
    const double chips = std::clamp(longest_time * bandwidth, longest_chips_from, longest_chips_to);
    longest_ = std::ceil(chips * sample_rate / bandwidth / cell_) + 1;
    blocks_a_stretch_ = std::ceil(stretch_chips * sample_rate / bandwidth / block);
}

void PulseBlanker::scan(SampleStore& buffer, float energy)
{
    const std::int64_t first = scanned_;
    scanned_ += block_;
    // One hot cell would add (hot − 1) · level · cell_, and noise may take a third of that away.
    if (group_.cells.empty() && energy <= level() * (block_ + hot * 2 / 3 * cell_)) {
        learn(energy / block_);
        settled_ = scanned_;
        return;
    }
    stream_loops::energies(buffer.at(first), energies_.size(), cell_, energies_.data());
    float ordinary = 0;
    for (std::size_t i = 0; i < energies_.size(); ++i) {
        const float power = energies_[i] / cell_;
        judge(buffer, first + i * cell_, power);
        ordinary += power > hot * level() ? level() : power;
    }
    learn(ordinary / energies_.size());
    const std::int64_t open = group_.cells.empty() ? scanned_ : group_.cells.front() - cell_;
    settled_ = std::max(settled_, open / block_ * block_);
}

void PulseBlanker::scan(SampleStore& buffer)
{
    for (float energy; scanned_ + block_ <= buffer.end(); scan(buffer, energy))
        stream_loops::energies(buffer.at(scanned_), 1, block_, &energy);
}

void PulseBlanker::learn(float power)
{
    stretch_sum_ += power;
    if (++stretch_blocks_ < blocks_a_stretch_)
        return;
    levels_[0] = levels_[1];
    levels_[1] = stretch_sum_ / blocks_a_stretch_;
    stretch_sum_ = stretch_blocks_ = 0;
}

void PulseBlanker::judge(SampleStore& buffer, std::int64_t cell, float power)
{
    Group& group = group_;
    if (power > hot * level()) {
        group.cells.push_back(cell);
        group.peak = std::max(group.peak, power);
        group.sum += power;
        group.calm_sum = group.calm_cells = 0;
        if (int(group.cells.size()) > longest_) { // a signal, and the new mean
            levels_[1] = group.sum / group.cells.size();
            group = {};
        }
    } else if (!group.cells.empty()) {
        group.calm_sum += power;
        if (++group.calm_cells < longest_)
            return;
        if (group.peak > hot * group.calm_sum / group.calm_cells && !lies_elsewhere(buffer))
            blank(buffer, cell + cell_);
        group = {};
    }
}

bool PulseBlanker::lies_elsewhere(const SampleStore& buffer) const
{
    Sample rotation = 0;
    for (const std::int64_t cell : group_.cells)
        rotation += stream_loops::correlation(buffer.at(cell), cell_, 1);
    const double frequency = std::arg(rotation) / (2 * pi);
    return std::abs(rotation) > narrow_coherence * group_.sum * (cell_ - 1) &&
           (frequency < band_.low || frequency > band_.high);
}

void PulseBlanker::blank(SampleStore& buffer, std::int64_t known_end) const
{
    const auto blank_if_warm = [&](std::int64_t cell) {
        float energy = 0;
        if (cell >= settled_ && cell < known_end)
            stream_loops::energies(buffer.at(cell), 1, cell_, &energy);
        const bool is_warm = energy > warm * level() * cell_;
        if (is_warm)
            std::fill_n(buffer.at(cell), cell_, 0);
        return is_warm;
    };
    for (std::int64_t cell : group_.cells) {
        blank_if_warm(cell - cell_);
        while (blank_if_warm(cell))
            cell += cell_;
    }
}

} // namespace gr::fscss::dsp
