// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/restarts.h"
#include "blocks/streams.h"

namespace gr::fscss
{

using Bit = std::uint8_t; ///< 0 or 1

/// A block that turns so many items into so many others, one symbol at a time.
template <class In, class Out>
class SymbolBlock : public RestartableBlock
{
protected:
    SymbolBlock(int items_in, int items_out) : items_in_(items_in), items_out_(items_out)
    {
        set_relative_rate(std::uint64_t(items_out), std::uint64_t(items_in));
        set_output_multiple(items_out);
        set_tag_propagation_policy(TPP_DONT); // GNU Radio would misplace them in a refilled buffer
    }

    /// `item` is the symbol's place in the input stream.
    virtual void convert(const In* in, Out* out, std::uint64_t item) = 0;

    void forecast(int outputs, gr_vector_int& required) override
    {
        required[0] = outputs / items_out_ * items_in_;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int symbols = std::min(room / items_out_, available[0] / items_in_);
        const int in_step = items_in_ * input_signature()->sizeof_stream_item(0) / sizeof(In);
        const int out_step = items_out_ * output_signature()->sizeof_stream_item(0) / sizeof(Out);
        const std::uint64_t first = nitems_read(0);
        for (int symbol = 0; symbol < symbols; ++symbol)
            convert(static_cast<const In*>(inputs[0]) + symbol * in_step,
                    static_cast<Out*>(outputs[0]) + symbol * out_step, first + symbol * items_in_);
        consume_with_tags(symbols * items_in_);
        return symbols * items_out_;
    }

    void consume_with_tags(int items)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, items);
        for (gr::tag_t& tag : tags) {
            const std::uint64_t place = tag.offset - nitems_read(0);
            tag.offset = nitems_written(0) + (place * items_out_ + items_in_ / 2) / items_in_;
            add_item_tag(0, tag);
        }
        consume_each(items);
    }

private:
    int items_in_, items_out_;
};

} // namespace gr::fscss
