#include "response/recording.h"

TEST(spectra_equal_scipy_for_even_odd_and_single_segments)
{
    /* The first, second, seventh and last density, and the sum of all. */
    const size_t segments[] = {64, 33, 200};
    const double expected[][5] = {
        {0.001049042056186, 0.0079886564294, 0.2416833597553, 0.004195169150627, 0.6868135328911},
        {0.001987161432697, 0.008814895365209, 0.008760721430595, 0.01395940927482,
         0.3532605546012},
        {0.003920284688247, 0.00925559676072, 1.009015273088e-05, 2.357390578133e-05,
         2.148123183838}};
    double signals[400] = {NAN};
    for (int k = 0; k < 200; k++)
        signals[200 + k] = 3 + sin(k * 0.6) + cos(k * k * 0.37);
    for (size_t k = 0; k < NCI_COUNT(segments); k++) {
        ncorr_array *spectra = NULL;
        assert_ok(ncorr_signals_power(context, signals, 2, 200, 100, segments[k], &spectra));
        const size_t count = ncorr_array_shape(keep(spectra))[1];
        const double *power = ncorr_array_values(spectra) + count;
        double found[] = {power[0], power[1], power[6], power[count - 1], 0};
        for (size_t f = 0; f < count; f++)
            found[4] += power[f];
        for (size_t f = 0; f < 5; f++)
            assert_near(found[f] / expected[k][f], 1, 1e-10);
        assert_near(ncorr_array_values(spectra)[3], NAN, 0);
    }
}

static ncorr_modulation_options defaults(void)
{
    ncorr_modulation_options options;
    ncorr_modulation_options_init(&options, sizeof options);
    return options;
}

static const ncorr_table *modulation_of(const ncorr_spikes *spikes, const ncorr_trials *trials,
                                        ncorr_modulation_options options)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_response_modulation(context, spikes, trials, &options, &table));
    return keep(table);
}

/* In condition 1: a half-wave rectified, a weakly modulated and a steady unit. Unit 3 is silent. */
static double grating(size_t unit, size_t trial, double time)
{
    const double wave = sin(2 * M_PI * 2 * time + 1);
    const double rates[] = {150 * fmax(0, wave), 60 * (1 + 0.4 * wave), 60, 0};
    return trial % 2 ? rates[unit] : unit < 3 ? 5 : 0;
}

/* The 2.3 s hold 4.6 cycles; the part cycle would add 0.1 to the steady unit's ratio. */
TEST(planted_simple_and_complex_cells_are_recovered)
{
    const ncorr_spikes *spikes = poisson_spikes(grating, 4, 200, 2.3);
    const ncorr_trials *trials = regular_trials(200, 2.3, 2);
    const ncorr_table *table = modulation_of(spikes, trials, defaults());
    assert_all_near(ncorr_table_numbers(table, "condition"), VALUES(1, 1, 1, NAN), 4, 0);
    assert_all_near(ncorr_table_numbers(table, "f0"), VALUES(150 / M_PI, 60, 60, NAN), 4, 1.5);
    assert_all_near(ncorr_table_numbers(table, "f1_f0"), VALUES(M_PI / 2, 0.4, 0, NAN), 4, 0.04);
    const char *classes[] = {"simple", "complex", "complex", ""};
    for (size_t unit = 0; unit < 4; unit++)
        assert_string_equal(ncorr_table_texts(table, "cell_class")[unit], classes[unit]);
    const double *index = ncorr_table_numbers(table, "modulation_index");
    assert_true(index[0] > 3 && index[2] < 3 && isnan(index[3]));

    ncorr_modulation_options options = defaults();
    options.baselines = VALUES(0, 45, 70, 0);
    options.baseline_count = 4;
    assert_all_near(ncorr_table_numbers(modulation_of(spikes, trials, options), "f1_f0"),
                    VALUES(M_PI / 2, 1.6, NAN, NAN), 4, 0.2);
    options = defaults();
    options.frequencies = VALUES(4, NAN);
    options.frequency_count = 2;
    assert_all_near(ncorr_table_numbers(modulation_of(spikes, trials, options), "f0"),
                    VALUES(5, 5, 5, NAN), 4, 0.5);
}

/*
 * Counts of 2, 1, 0, 1 are a pure cosine at 25 Hz. A Hann window puts powers of 1/16, 1/4 and 1/16
 * in three of the 101 frequencies.
 */
TEST(a_pure_cosine_has_the_index_of_the_closed_form)
{
    int64_t samples[200], units[200] = {0};
    for (int64_t k = 0; k < 200; k++)
        samples[k] = k / 4 * 400 + (int64_t[]){0, 1, 100, 300}[k % 4];
    ncorr_modulation_options options = defaults();
    options.frequency = 25;
    const ncorr_table *table =
        modulation_of(spikes_of(samples, units, 200, 1), regular_trials(1, 2, 1), options);
    const double mean = 6.0 / 101, sd = sqrt(18.0 / 101 - mean * mean);
    assert_near(*ncorr_table_numbers(table, "modulation_index"), (4 - mean) / sd, 1e-10);
}

static ncorr_status run_modulation(void *data)
{
    const void **inputs = data;
    NCI_AUTO ncorr_table *table = NULL;
    return ncorr_response_modulation(context, inputs[0], inputs[1], inputs[2], &table);
}

TEST(bad_frequencies_are_named_and_faults_leak_nothing)
{
    ncorr_modulation_options options = defaults();
    const void *inputs[] = {poisson_spikes(grating, 2, 2, 1), regular_trials(2, 1, 2), &options};
    assert_survives_faults(run_modulation, inputs);
    options.frequency = 0.5;
    assert_fails(run_modulation(inputs), NCORR_ERROR_DATA, "shorter than one cycle");
    options.frequency = 60;
    assert_fails(run_modulation(inputs), NCORR_ERROR_ARGUMENT, "0 to 50 Hz");
    options.frequencies = VALUES(2);
    options.frequency_count = 1;
    assert_fails(run_modulation(inputs), NCORR_ERROR_ARGUMENT, "1 values for 2 conditions");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(spectra_equal_scipy_for_even_odd_and_single_segments),
        LISTED(planted_simple_and_complex_cells_are_recovered),
        LISTED(a_pure_cosine_has_the_index_of_the_closed_form),
        LISTED(bad_frequencies_are_named_and_faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
