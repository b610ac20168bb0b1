// Vectors in, directed weights out, with handles that free themselves.
//
//     c++ minimal.cpp $(pkg-config --cflags --libs neurocorr)
#include <neurocorr/neurocorr.h>

#include <cstdio>
#include <memory>
#include <stdexcept>
#include <vector>

template <typename Handle> using owned = std::unique_ptr<Handle, void (*)(Handle *)>;

static void check(const ncorr_context *ctx, ncorr_status status)
{
    if (status != NCORR_OK)
        throw std::runtime_error(ncorr_context_error(ctx));
}

static void print_weights(const std::vector<double> &seconds, const std::vector<int64_t> &units)
{
    ncorr_context *ctx = nullptr;
    check(nullptr, ncorr_context_create(nullptr, &ctx));
    const owned<ncorr_context> own_ctx(ctx, ncorr_context_free);

    ncorr_spike_arrays arrays = {};
    arrays.size = sizeof arrays;
    arrays.spike_count = seconds.size();
    arrays.seconds = seconds.data();
    arrays.spike_units = units.data();
    ncorr_spikes *spikes = nullptr;
    check(ctx, ncorr_spikes_create(ctx, &arrays, &spikes));
    const owned<ncorr_spikes> own_spikes(spikes, ncorr_spikes_free);

    ncorr_graph *graph = nullptr; // No trials, and the default options.
    check(ctx, ncorr_graph_compute(ctx, spikes, nullptr, nullptr, &graph));
    const owned<ncorr_graph> own_graph(graph, ncorr_graph_free);

    const double *weights = ncorr_graph_weights(graph); // 2 x 2, in ascending id
    std::printf("7 -> 12: %+.1e\n12 -> 7: %+.1e\n", weights[1], weights[2]);
}

int main()
try {
    // Unit 7 fires about ten times a second, and unit 12 follows it after 3 ms.
    std::vector<double> seconds;
    std::vector<int64_t> units;
    for (int k = 0; k < 1000; k++) {
        seconds.insert(seconds.end(), {0.0971 * k, 0.0971 * k + 0.003});
        units.insert(units.end(), {7, 12});
    }
    print_weights(seconds, units);
} catch (const std::exception &error) {
    (void)std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
