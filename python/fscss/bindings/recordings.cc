// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <volk/volk.h>

namespace
{

/// NumPy would take two passes, and neither with the widest vectors.
template <class Integer, class Convert>
void bind_conversion(py::module& module, Convert& convert)
{
    module.def(
        "samples_of",
        [&convert](const py::array_t<Integer, py::array::c_style>& parts, float full_scale) {
            Samples samples(parts.size() / 2);
            float* out = reinterpret_cast<float*>(samples.mutable_data());
            py::gil_scoped_release(), convert(out, parts.data(), full_scale, parts.size() / 2 * 2);
            return samples;
        },
        "parts"_a.noconvert(), "full_scale"_a);
}

} // namespace

void bind_recordings(py::module& module)
{
    bind_conversion<std::int8_t>(module, volk_8i_s32f_convert_32f);
    bind_conversion<std::int16_t>(module, volk_16i_s32f_convert_32f);
}
