// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fscss/symbol_blocks.h>

#include "blocks/symbols/symbol_block.h"

#include <gnuradio/fscss/dsp/codebook.h>

namespace gr::fscss
{

namespace
{

class IndexMapper : public index_mapper, public SymbolBlock<Bit, int>
{
public:
    explicit IndexMapper(const dsp::Codebook& book)
        : gr::block("index_mapper", one_stream<Bit>(), one_stream<int>(book.chirps())),
          SymbolBlock(book.bits(), 1), book_(book)
    {
    }

private:
    void map(const Bit* bits, int count, int* indices) const
    {
        std::uint64_t message = 0;
        for (int i = 0; i < count; ++i)
            message |= std::uint64_t(bits[i] & 1) << i;
        book_.indices(message, indices);
    }

    void convert(const Bit* bits, int* indices, std::uint64_t) override
    {
        map(bits, book_.bits(), indices);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = input_closed(*this) ? 1 : book_.bits();
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (available[0] >= book_.bits() || !input_ends_with(*this, available[0]))
            return SymbolBlock::general_work(room, available, inputs, outputs);
        map(static_cast<const Bit*>(inputs[0]), available[0], static_cast<int*>(outputs[0]));
        consume_with_tags(available[0]);
        return 1;
    }

    dsp::Codebook book_;
};

} // namespace

index_mapper::sptr index_mapper::make(int size, int chirps)
{
    return gnuradio::make_block_sptr<IndexMapper>(dsp::Codebook(size, chirps));
}

} // namespace gr::fscss
