// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/hier_block2.h>

#include <boost/thread/thread.hpp>

namespace
{

/// msg_connect() would make a hierarchical block its own owner, so that it is never freed.
void join_ports(const gr::basic_block_sptr& outer, const gr::basic_block_sptr& inner,
                const std::string& port, bool inward)
{
    auto& hierarchy = dynamic_cast<gr::hier_block2&>(*outer);
    const gr::basic_block_sptr unowned(gr::basic_block_sptr(), outer.get());
    hierarchy.msg_connect(inward ? unowned : inner, port, inward ? inner : unowned, port);
}

} // namespace

void bind_lifetimes(py::module& module)
{
    module.def("join_ports", &join_ports, "outer"_a, "inner"_a, "port"_a, "inward"_a);
    module.def("has_other_owners",
               [](const gr::basic_block& block) { return block.weak_from_this().use_count() > 1; });
    module.def("call_uninterrupted", [](const py::function& function) {
        const boost::this_thread::disable_interruption put_off;
        return function();
    });
}
