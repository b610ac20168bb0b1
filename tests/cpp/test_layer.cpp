// The C++ layer, with an allocator that counts what is still held.
#include <neurocorr/neurocorr.hpp>

#include <cmath>
#include <cstdlib>
#include <numeric>
#include <string_view>
#include <vector>

#include <csetjmp>
#include <cstdarg>

extern "C" {
#include <cmocka.h>
}

static long blocks;

static const ncorr_allocator counting = {
    sizeof counting, [](void *, size_t bytes) { return blocks++, std::malloc(bytes); },
    [](void *, void *block) { blocks--, std::free(block); }, nullptr};

static neurocorr::handle<ncorr_spikes> three_spikes(neurocorr::context &ctx)
{
    const std::vector<double> seconds = {0.1, 0.103, 0.5};
    const std::vector<int64_t> units = {4, 9, 4};
    auto arrays = neurocorr::sized<ncorr_spike_arrays>();
    arrays.spike_count = seconds.size();
    arrays.seconds = seconds.data();
    arrays.spike_units = units.data();
    return ctx.make(ncorr_spikes_create, arrays);
}

template <typename Exception, typename Action> static std::string thrown_by(Action action)
{
    try {
        action();
    } catch (const Exception &caught) {
        return caught.what();
    }
    return "nothing";
}

static void views_show_the_results_and_handles_free_them(void **)
{
    {
        neurocorr::context first(&counting), ctx = std::move(first);
        const auto spikes = three_spikes(ctx);
        auto options = neurocorr::options<ncorr_ccg_options>();
        assert_true(options.size == sizeof options && options.bin_width == 0.001);
        options.binning = NCORR_BINNING_CENTRED;
        options.max_lag = 0.005;
        const auto ccg = ctx.make(ncorr_ccg_compute, spikes, nullptr, options);
        const auto counts = neurocorr::correlogram(ccg.get(), 0, 1);
        assert_true(counts.size() == 11 && counts[8] == 1 &&
                    std::accumulate(counts.begin(), counts.end(), 0.0) == 1);

        const auto unit = ctx.make(ncorr_table_filter, ncorr_spikes_units(spikes.get()),
                                   std::string("unit_id > 5"));
        assert_int_equal(neurocorr::column<int64_t>(unit.get(), "unit_id")[0], 9);
        const auto binned = ctx.make(ncorr_spikes_bin, spikes, nullptr, 0.1);
        assert_true(neurocorr::values(binned.get())[0] == 1);

        auto mean = neurocorr::sized<ncorr_test_result>();
        ctx.call(ncorr_stats_compare, NCORR_COMPARE_ONE_SAMPLE, std::vector<double>{1, 2, 6}, 3,
                 nullptr, 0, nullptr, mean);
        assert_true(mean.estimate == 3);

        neurocorr::handle<ncorr_spikes> clean;
        neurocorr::handle<ncorr_table> removed;
        ctx.call(ncorr_spikes_clean, spikes, nullptr, neurocorr::out(clean),
                 neurocorr::out(removed));
        assert_true(ncorr_spikes_count(clean.get()) == 3 &&
                    ncorr_table_row_count(removed.get()) == 1);
        assert_true(blocks > 0);
    }
    assert_int_equal(blocks, 0);
}

static void failures_throw_the_contexts_message_and_leak_nothing(void **)
{
    ncorr_status status = NCORR_OK;
    std::string message;
    try {
        neurocorr::context ctx(&counting);
        const auto spikes = three_spikes(ctx);
        const ncorr_table *units = ncorr_spikes_units(spikes.get());
        assert_string_equal(thrown_by<neurocorr::error>([&] {
                                neurocorr::column<const char *>(units, "unit_id");
                            }).c_str(),
                            "there is no column 'unit_id' of that type");
        assert_true(thrown_by<std::out_of_range>([] { neurocorr::weights(nullptr, 0); }) !=
                    "nothing");
        auto options = neurocorr::options<ncorr_ccg_options>();
        options.bin_width = -1;
        (void)ctx.make(ncorr_ccg_compute, spikes, nullptr, options);
    } catch (const neurocorr::error &error) {
        status = error.status();
        message = error.what();
    }
    assert_int_equal(status, NCORR_ERROR_ARGUMENT);
    assert_true(message.find("bin_width") != std::string::npos);
    assert_int_equal(blocks, 0);
}

static void what_a_callback_throws_comes_out_of_the_call(void **)
{
    {
        neurocorr::context ctx(&counting);
        const auto spikes = three_spikes(ctx);
        const auto correlate = [&] { (void)ctx.make(ncorr_ccg_compute, spikes, nullptr, nullptr); };
        ctx.on_progress([](const char *, double) { throw std::logic_error("stop"); });
        assert_string_equal(thrown_by<std::logic_error>(correlate).c_str(), "stop");
        ctx.on_progress(nullptr);
        assert_string_equal(thrown_by<std::exception>(correlate).c_str(), "nothing");

        const auto late = ctx.make(ncorr_trials_create, std::vector<double>{5, 7},
                                   std::vector<double>{6, 9}, nullptr, 2);
        ctx.on_warning([](const char *message) { throw std::logic_error(message); });
        const std::string warning =
            thrown_by<std::logic_error>([&] { (void)ctx.make(ncorr_trials_window, late, 0, NAN); });
        assert_true(warning.find("cut to the shortest") != std::string::npos);
    }
    assert_int_equal(blocks, 0);
}

static void a_call_whose_callback_threw_gives_no_result(void **)
{
    neurocorr::context ctx;
    auto trials = ctx.make(ncorr_trials_create, std::vector<double>{5, 7},
                           std::vector<double>{6, 9}, nullptr, 2);
    const ncorr_trials *before = trials.get();
    ctx.on_warning([](const char *) { throw std::logic_error("warned"); });
    assert_string_equal(thrown_by<std::logic_error>([&] {
                            ctx.call(ncorr_trials_window, trials, 0, NAN, neurocorr::out(trials));
                        }).c_str(),
                        "warned");
    assert_ptr_equal(trials.get(), before);
}

static ncorr_status says_if_given(ncorr_context *, const int64_t *values, size_t, bool *given)
{
    *given = values != nullptr;
    return NCORR_OK;
}

static void arguments_mean_in_c_what_they_mean_here(void **)
{
    neurocorr::context ctx;
    const auto spikes = three_spikes(ctx);
    const std::string_view filter = std::string_view("unit_id > 50").substr(0, 11);
    const auto unit = ctx.make(ncorr_table_filter, ncorr_spikes_units(spikes.get()), filter);
    assert_int_equal(ncorr_table_row_count(unit.get()), 1);

    const std::vector<int64_t> none;
    bool given = false;
    ctx.call(says_if_given, none, none.size(), given);
    assert_true(given);
    ctx.call(says_if_given, none, 2, given);
    assert_false(given);
}

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(views_show_the_results_and_handles_free_them),
        cmocka_unit_test(failures_throw_the_contexts_message_and_leak_nothing),
        cmocka_unit_test(what_a_callback_throws_comes_out_of_the_call),
        cmocka_unit_test(a_call_whose_callback_threw_gives_no_result),
        cmocka_unit_test(arguments_mean_in_c_what_they_mean_here)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
