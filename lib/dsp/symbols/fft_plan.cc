// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/symbols/fft_plan.h"

#include <gnuradio/fft/fft.h>

#include <sys/file.h>
#include <unistd.h>
#include <volk/volk_alloc.hh>

#include <filesystem>
#include <map>
#include <memory>

namespace gr::fscss::dsp
{

namespace
{

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

/// Locked against other processes until it is closed. Null if there is no place for it.
File open_wisdom()
{
    const char *cache = std::getenv("XDG_CACHE_HOME"), *home = std::getenv("HOME");
    File file(nullptr, std::fclose);
    if (!(cache && *cache) && !home)
        return file;
    std::filesystem::path folder = cache && *cache ? cache : std::string(home) + "/.cache";
    std::error_code ignored;
    std::filesystem::create_directories(folder /= "gr-fscss", ignored);
    file.reset(std::fopen((folder / "fftw-wisdom").c_str(), "a+"));
    if (file)
        flock(fileno(file.get()), LOCK_EX);
    return file;
}

fftwf_plan make_fft_plan(int size)
{
    volk::vector<float> in(2 * size), out(2 * size);
    const auto plan_with = [&](unsigned flags) {
        return fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(in.data()),
                                 reinterpret_cast<fftwf_complex*>(out.data()), FFTW_FORWARD, flags);
    };
    const std::lock_guard lock(gr::fft::planner::mutex()); // FFTW has one planner for all
#ifdef FFTW3F_THREADS
    // gr::fft does this too. Done after our first plan, it would void the user's own wisdom file.
    fftwf_init_threads();
    fftwf_plan_with_nthreads(1);
#endif
    const File wisdom = open_wisdom();
    if (!wisdom)
        return plan_with(FFTW_ESTIMATE);
    fftwf_import_wisdom_from_file(wisdom.get());
    if (const fftwf_plan known = plan_with(FFTW_MEASURE | FFTW_WISDOM_ONLY))
        return known;
    const fftwf_plan plan = plan_with(FFTW_MEASURE);
    std::rewind(wisdom.get());
    if (ftruncate(fileno(wisdom.get()), 0) == 0)
        fftwf_export_wisdom_to_file(wisdom.get());
    return plan;
}

} // namespace

fftwf_plan shared_fft_plan(int size)
{
    static auto& plans = *new std::map<int, fftwf_plan>; // never freed: threads may outlive main()
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    fftwf_plan& plan = plans[size];
    return plan != nullptr ? plan : plan = make_fft_plan(size);
}

} // namespace gr::fscss::dsp
