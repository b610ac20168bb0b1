#include "support/support.h"

#include "numeric/moments.h"
#include "spikes/spikes.h"

#include <neurocorr/graph.h>
#include <neurocorr/model.h>
#include <string.h>

typedef struct recording {
    ncorr_spikes *spikes;
    ncorr_trials *trials;
    ncorr_table *links;
} recording;

/* Every ingredient off: 12 Poisson units of 10 spikes/s for 500.5 s. */
static ncorr_simulation_options plain(void)
{
    ncorr_simulation_options options;
    ncorr_simulation_options_init(&options, sizeof options);
    options.unit_count = 12;
    options.area_count = 2;
    options.baseline_rate = 10;
    options.rate_spread = options.refractory_period = options.response_gain = 0;
    options.tuning = options.temporal_frequency = options.fluctuation = 0;
    options.module_strength = options.connection_chance = 0;
    options.sharp_synchrony_chance = options.broad_synchrony_chance = 0;
    return options;
}

static recording simulate(const ncorr_simulation_options *options)
{
    recording made = {0};
    assert_ok(ncorr_spikes_simulate(context, options, &made.spikes, &made.trials, &made.links));
    return (recording){keep(made.spikes), keep(made.trials), keep(made.links)};
}

static const double *planted(recording made, const char *name)
{
    return ncorr_table_numbers(ncorr_spikes_units(made.spikes), name);
}

static double count_between(const ncorr_spikes *spikes, size_t unit, double start, double stop)
{
    const nci_interval window = {llround(start * 30000), llround(stop * 30000)};
    return (double)nci_train_within(nci_spikes_train(spikes, unit), window).count;
}

/* Spikes of `target` from `low` to `high` seconds after each of `source`, beyond chance. */
static double excess(recording made, size_t source, size_t target, double low, double high)
{
    const nci_train train = nci_spikes_train(made.spikes, source);
    double found = 0;
    for (size_t k = 0; k < train.count; k++) {
        const double time = (double)train.ticks[k] / 30000;
        found += count_between(made.spikes, target, time + low, time + high);
    }
    return found / (double)train.count -
           (high - low) * (double)nci_spikes_train(made.spikes, target).count / 500.5;
}

/* The mean rate from `low` to `high` seconds into the trials of a condition, or all if -1. */
static double trial_rate(recording made, size_t unit, int64_t condition, double low, double high)
{
    const double *starts = ncorr_table_numbers(ncorr_trials_table(made.trials), "start_time");
    double count = 0, time = 0;
    for (size_t k = 0; k < ncorr_trials_count(made.trials); k++)
        if (condition < 0 || ncorr_trials_conditions(made.trials)[k] == condition) {
            count += count_between(made.spikes, unit, starts[k] + low, starts[k] + high);
            time += high - low;
        }
    return count / time;
}

static double fano_factor(recording made, size_t unit, double width)
{
    enum { BINS = 5000 };
    double *counts = NEW(double, BINS);
    for (int k = 0; k < BINS; k++)
        counts[k] = count_between(made.spikes, unit, k * width, (k + 1) * width);
    return pow(nci_standard_deviation(counts, BINS, 1), 2) / nci_mean(counts, BINS);
}

TEST(with_everything_off_units_are_independent_and_poisson)
{
    const ncorr_simulation_options options = plain();
    const recording made = simulate(&options);
    assert_int_equal(ncorr_table_row_count(made.links), 0);
    for (size_t unit = 0; unit < 12; unit++) {
        assert_near(ncorr_spikes_observed_time(made.spikes, unit), 500.5, 1e-9);
        assert_near(count_between(made.spikes, unit, 0, 501), 5005, 4 * sqrt(5005));
        assert_near(fano_factor(made, unit, 0.1), 1, 0.09);
        assert_near(excess(made, unit, (unit + 1) % 12, -0.01, 0.01), 0, 0.025);
    }
}

TEST(responses_start_at_their_latency_and_are_tuned)
{
    ncorr_simulation_options options = plain();
    options.response_gain = 4;
    options.tuning = 2;
    const recording made = simulate(&options);
    assert_string_equal(ncorr_trials_condition_name(made.trials, 3), "135");
    for (size_t unit = 0; unit < 12; unit++) {
        const double latency = planted(made, "planted_latency")[unit];
        assert_near(latency, unit < 6 ? 0.04 : 0.048, 0.004);
        assert_near(trial_rate(made, unit, -1, latency - 0.02, latency), 10, 6);
        assert_true(trial_rate(made, unit, -1, latency, latency + 0.01) > 100);
        /* Four orientations miss the mean of this tuning curve by up to 1.8 spikes/s. */
        assert_near(trial_rate(made, unit, -1, 0.5, 2), 50, 1.8 + 1.6);
        double cosine = 0, sine = 0;
        for (int64_t condition = 0; condition < 8; condition++) {
            const double rate = trial_rate(made, unit, condition, 0.1, 2);
            cosine += rate * cos((double)condition * M_PI / 2);
            sine += rate * sin((double)condition * M_PI / 2);
        }
        const double preferred = atan2(sine, cosine) * 90 / M_PI;
        assert_near(remainder(preferred - planted(made, "planted_direction")[unit], 180), 0, 7);
    }
}

TEST(fluctuations_add_variance_by_each_units_gain)
{
    ncorr_simulation_options options = plain();
    options.fluctuation = 0.5;
    const recording made = simulate(&options);
    /* One spike a bin, times the gain's variance, of which averaging over 0.1 s keeps 89%. */
    for (size_t unit = 0; unit < 12; unit++)
        assert_near(fano_factor(made, unit, 0.1),
                    1 + 0.89 * expm1(0.25) * pow(planted(made, "planted_gain")[unit], 2), 0.1);
}

TEST(links_pass_on_their_share_at_their_lag)
{
    ncorr_simulation_options options = plain();
    options.unit_count = 24;
    options.area_count = 12;
    options.connection_chance = 0.4;
    options.sharp_synchrony_chance = options.broad_synchrony_chance = 0.3;
    const recording made = simulate(&options);
    assert_int_equal(ncorr_table_row_count(made.links), 12);
    for (size_t k = 0; k < 12; k++) {
        const double lag = ncorr_table_numbers(made.links, "lag")[k];
        const double reach = 3 * ncorr_table_numbers(made.links, "spread")[k];
        assert_near(excess(made, ncorr_table_integers(made.links, "source")[k],
                           ncorr_table_integers(made.links, "target")[k], lag - reach, lag + reach),
                    ncorr_table_numbers(made.links, "transmission")[k], 0.02 + 2 * reach);
    }
}

TEST(drivers_lead_driven_units_and_keep_their_rate)
{
    ncorr_simulation_options options = plain();
    options.module_strength = 0.5;
    const recording made = simulate(&options);
    const char *const *modules =
        ncorr_table_texts(ncorr_spikes_units(made.spikes), "planted_module");
    for (size_t a = 0; a < 12; a++) {
        assert_near(count_between(made.spikes, a, 0, 501), 5005, 5 * sqrt(5005));
        for (size_t b = 0; b < 12; b++) {
            const bool leads = !strcmp(modules[a], "driver") && !strcmp(modules[b], "driven");
            /* Half the spikes are in volleys, where the other unit fires 5 / 20 spikes. */
            if (leads || (a != b && !strcmp(modules[a], "weak")))
                assert_near(excess(made, a, b, 0, 0.012), leads ? 0.97 * 0.125 : 0, 0.03);
        }
    }
}

TEST(the_default_recording_is_annotated_seeded_and_refractory)
{
    const recording made = simulate(NULL);
    const ncorr_table *units = ncorr_spikes_units(made.spikes);
    assert_string_equal(warnings(), "");
    assert_int_equal(ncorr_trials_count(made.trials), 200);
    assert_string_equal(ncorr_table_texts(units, "area")[149], "A6");
    assert_string_equal(ncorr_table_texts(units, "layer")[24], "6");
    int drivers[2] = {0};
    for (size_t unit = 0; unit < 150; unit++) {
        drivers[unit / 75] += !strcmp(ncorr_table_texts(units, "planted_module")[unit], "driver");
        const nci_train train = nci_spikes_train(made.spikes, unit);
        for (size_t k = 1; k < train.count; k++)
            assert_true(train.ticks[k] - train.ticks[k - 1] >= 45);
    }
    assert_int_equal(drivers[0] + drivers[1], 45);
    assert_true(drivers[0] > 2 * drivers[1]);

    ncorr_simulation_options options = plain();
    const int64_t *first = simulate(&options).spikes->ticks;
    assert_memory_equal(simulate(&options).spikes->ticks, first, 50000 * sizeof *first);
    options.seed = 1;
    assert_memory_not_equal(simulate(&options).spikes->ticks, first, 10 * sizeof *first);
}

TEST(the_default_modules_are_recovered_reliably)
{
    const recording made = simulate(NULL);
    ncorr_graph *graph = NULL, *divided = NULL;
    double reliability = 0;
    assert_ok(ncorr_graph_compute(context, made.spikes, made.trials, NULL, &graph));
    assert_ok(ncorr_graph_find_modules(context, keep(graph), NULL, &divided));
    assert_ok(ncorr_graph_reliability(context, made.spikes, made.trials, NULL, 10, &reliability));
    const ncorr_table *units = ncorr_graph_units(keep(divided));
    for (size_t unit = 0; unit < 150; unit++)
        assert_string_equal(ncorr_table_texts(units, "module")[unit],
                            ncorr_table_texts(units, "planted_module")[unit]);
    assert_true(reliability > 0.5);
}

TEST(spikes_from_rates_are_poisson_in_their_own_bins)
{
    enum { TRIALS = 4000 };
    const double pattern[] = {0, 25, 150};
    double *rates = NEW(double, 2 * TRIALS * 3);
    for (size_t k = 0; k < TRIALS * 3; k++)
        rates[k] = pattern[k % 3];
    ncorr_poisson_options options;
    ncorr_poisson_options_init(&options, sizeof options);
    options.gain = 2;
    recording made = {0};
    ncorr_array *binned = NULL;
    assert_ok(ncorr_spikes_from_rates(context, rates, 2, TRIALS, 3, &options, &made.spikes,
                                      &made.trials));
    assert_ok(ncorr_spikes_bin(context, keep(made.spikes), keep(made.trials), 0.01, &binned));
    assert_int_equal(ncorr_array_length(keep(binned)), 2 * TRIALS * 3);
    assert_int_equal(nci_spikes_train(made.spikes, 1).count, 0);
    for (size_t bin = 0; bin < 3; bin++) {
        double counts[TRIALS];
        for (size_t k = 0; k < TRIALS; k++)
            counts[k] = ncorr_array_values(binned)[3 * k + bin];
        const double expected = 0.02 * pattern[bin];
        assert_near(nci_mean(counts, TRIALS), expected, 4 * sqrt(expected / TRIALS));
        assert_near(pow(nci_standard_deviation(counts, TRIALS, 1), 2), expected, 0.12 * expected);
    }
    rates[4] = -1;
    assert_fails(ncorr_spikes_from_rates(context, rates, 2, TRIALS, 3, NULL, &made.spikes, NULL),
                 NCORR_ERROR_DATA, "trial 1, bin 1");
}

static ncorr_status pipeline(void *options)
{
    NCI_AUTO ncorr_spikes *spikes = NULL;
    NCI_AUTO ncorr_spikes *drawn = NULL;
    NCI_TRY(ncorr_spikes_simulate(context, options, &spikes, NULL, NULL));
    return ncorr_spikes_from_rates(context, (double[]){500, 0}, 1, 1, 2, NULL, &drawn, NULL);
}

TEST(every_option_refuses_nonsense_and_faults_leak_nothing)
{
    ncorr_simulation_options options = plain();
    options.trials_per_condition = options.condition_count = 1;
    options.connection_chance = 0.5;
    assert_survives_faults(pipeline, &options);
    /* All bits set is a huge count and a NaN. */
    for (size_t at = offsetof(ncorr_simulation_options, unit_count); at < sizeof options; at += 8) {
        ncorr_simulation_options spoilt = options;
        memset((char *)&spoilt + at, 0xff, 8);
        assert_int_equal(pipeline(&spoilt), NCORR_ERROR_ARGUMENT);
    }
    options.baseline_rate = 0;
    assert_int_equal(ncorr_spikes_count(simulate(&options).spikes), 0);
    assert_ok(ncorr_context_set_memory_budget(context, 1 << 20));
    assert_fails(pipeline(NULL), NCORR_ERROR_BUDGET, "simulated spikes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(with_everything_off_units_are_independent_and_poisson),
        LISTED(responses_start_at_their_latency_and_are_tuned),
        LISTED(fluctuations_add_variance_by_each_units_gain),
        LISTED(links_pass_on_their_share_at_their_lag),
        LISTED(drivers_lead_driven_units_and_keep_their_rate),
        LISTED(the_default_recording_is_annotated_seeded_and_refractory),
        LISTED(the_default_modules_are_recovered_reliably),
        LISTED(spikes_from_rates_are_poisson_in_their_own_bins),
        LISTED(every_option_refuses_nonsense_and_faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
