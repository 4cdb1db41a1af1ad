// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fscss/api.h>

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace gr::fscss::dsp
{

enum class Phy { im, lora };

/// LoRa's low-data-rate optimisation. `automatic` turns it on for symbols longer than 16 ms.
enum class Ldro { automatic, on, off };

/// `linear` is the paper's waveform. `flat` trims its peaks for a peak-limited amplifier.
enum class Envelope { linear, flat };

inline constexpr int max_im_payload = 1024;  ///< bytes
inline constexpr int max_lora_payload = 255; ///< bytes

/// What both ends of a link must agree on.
struct LinkSettings {
    Phy phy = Phy::im;
    double bandwidth = 125e3;     ///< Hz, also chips a second
    double sample_rate = 500e3;   ///< Hz, at least the bandwidth
    double offset = 0;            ///< Hz from the centre of the samples to the channel
    std::optional<int> sync_word; ///< unset: 0x6D for IM, 0x12 for LoRa; 0x1424 is 0x12 too
    int preamble = 8;             ///< up-chirps, 6 or more
    bool invert_iq = false;       ///< mirror the spectrum about the centre of the samples

    /// IM: "1/2" to "13/14", or "none"; empty takes the preset's. LoRa: "4/5" (also when empty) to
    /// "4/8". A receiver needs it only for LoRa's implicit header.
    std::string code_rate;

    // LoRa only.
    bool implicit_header = false;
    bool crc = true; ///< a receiver needs it only for the implicit header
    Ldro ldro = Ldro::automatic;
    std::optional<std::array<int, 2>> sync_symbols; ///< the two shifts, in place of a sync word

    bool invert_chirps = false; ///< mirror the spectrum about the centre of the channel
};

struct TxSettings : LinkSettings {
    int sf = 7;
    std::string preset = "balanced"; ///< "robust", "balanced" or "fast"; IM only
    std::optional<int> chirps;       ///< K; unset takes the preset's
    double amplitude = 1;            ///< no sample's magnitude exceeds this; above 0, at most 1
    Envelope envelope = Envelope::linear; ///< LoRa's is constant either way
    bool interleave = false;              ///< send version 2 of the IM frame
};

/// One of several channels that a receiver listens to.
struct Channel {
    double offset = 0;        ///< Hz from the centre of the samples
    double bandwidth = 125e3; ///< Hz
    std::vector<int> sfs = {7};

    // In place of the receiver's. One that takes any sync word still does.
    std::optional<int> sync_word = std::nullopt;
    std::optional<bool> invert_chirps = std::nullopt;
};

struct RxSettings : LinkSettings {
    std::vector<int> sfs = {7};
    bool any_sync_word = false;
    std::string detector = "auto";     ///< for uncoded IM frames; a named one gets no RAKE pass
    std::optional<int> payload_length; ///< bytes; needed for LoRa's implicit header

    /// Give each IM frame's synchronised payload chips instead of decoding them.
    bool chips_only = false;

    std::vector<Channel> channels; ///< if any, in place of `offset`, `bandwidth` and `sfs`
    std::vector<Phy> phys;         ///< if any, in place of `phy`

    bool damaged = false;  ///< also give frames whose header held and whose CRC failed
    bool thorough = false; ///< lift the budget of work that keeps the receiver up with a radio
    int threads = 1;       ///< that share the channels; the frames do not depend on it
    std::optional<double> max_cfo; ///< Hz of carrier offset to search; unset: 24% of the bandwidth
    std::optional<double> center_freq; ///< Hz at the centre of the samples, for Frame::freq_hz
    bool excise = true;                ///< blank pulses, and cut tones and other narrow signals out
    std::string effort = "fixed";      ///< or "auto": optional work follows Receiver::set_lag()
};

/// Throw std::invalid_argument with one line that names the setting and its allowed values.
FSCSS_API void validate(const LinkSettings& settings);
FSCSS_API void validate(const TxSettings& settings);
FSCSS_API void validate(const RxSettings& settings);

FSCSS_API int sync_word_of(const LinkSettings& settings);
FSCSS_API std::vector<std::string> code_rates(Phy phy);
FSCSS_API std::vector<std::string> presets();

} // namespace gr::fscss::dsp
