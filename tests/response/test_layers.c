#include "response/recording.h"

#include <neurocorr/io.h>

static ncorr_csd_options options_for(ncorr_csd_method method)
{
    ncorr_csd_options options;
    ncorr_csd_options_init(&options, sizeof options);
    options.method = method;
    return options;
}

static const ncorr_csd *csd_of(const double *potentials, size_t contacts, size_t samples,
                               double spacing, ncorr_csd_options options)
{
    ncorr_csd *csd = NULL;
    assert_ok(
        ncorr_csd_compute(context, potentials, contacts, samples, spacing, 2000, &options, &csd));
    return keep(csd);
}

static double sink(const ncorr_csd *csd, const char *name)
{
    return *ncorr_table_numbers(ncorr_csd_sink(csd), name);
}

TEST(the_csd_of_a_real_potential_equals_the_direct_formulas)
{
    enum { CONTACTS = 23, SAMPLES = 250 };
    ncorr_array *lfp = NULL;
    assert_ok(ncorr_array_read(context, data_path("laminar-lfp/evoked_uv.npy"), &lfp));
    const double *potentials = ncorr_array_values(keep(lfp)), *values[3];
    for (int method = 0; method < 3; method++) {
        ncorr_csd_options options = options_for(method);
        options.depth_smoothing = 0;
        values[method] = ncorr_array_values(
            ncorr_csd_values(csd_of(potentials, CONTACTS, SAMPLES, 100, options)));
    }
    for (int t = 0; t < SAMPLES; t++) {
        double padded[CONTACTS + 2], smooth[CONTACTS], *v = padded + 1;
        for (int c = -1; c <= CONTACTS; c++)
            v[c] = potentials[NCI_MAX(0, NCI_MIN(c, CONTACTS - 1)) * SAMPLES + t];
        for (int c = 0; c < CONTACTS; c++)
            smooth[c] = (v[c - 1] + 2 * v[c] + v[c + 1]) / 4;
        for (int c = 0; c < CONTACTS; c++) {
            const int room = NCI_MIN(c, CONTACTS - 1 - c);
            const double derivatives[] = {
                room < 1 ? NAN : smooth[c - 1] - 2 * smooth[c] + smooth[c + 1],
                room < 2 ? NAN : (2 * v[c - 2] - v[c - 1] - 2 * v[c] - v[c + 1] + 2 * v[c + 2]) / 7,
                room < 1 ? NAN : v[c - 1] - 2 * v[c] + v[c + 1]};
            for (int method = 0; method < 3; method++)
                assert_near(values[method][c * SAMPLES + t], -derivatives[method] / 1e4, 1e-15);
        }
    }
    /* Where NumPy finds the minimum. */
    const ncorr_csd *csd = csd_of(potentials, CONTACTS, SAMPLES, 100, options_for(0));
    assert_near(sink(csd, "contact"), 4, 0);
    assert_near(sink(csd, "time"), 0.0685, 1e-12);
}

enum { DEEP = 64, LONG = 300 };

/* A Gaussian dip of the potential, whose sink reverses one SD of 150 above and below it. */
static void add_sink(double *potentials, double depth, double time, double size)
{
    for (int contact = 0; contact < DEEP; contact++)
        for (int t = 0; t < LONG; t++)
            potentials[contact * LONG + t] -=
                size * exp(-0.5 * (pow((100 + 40 * contact - depth) / 150, 2) +
                                   pow((t / 2000.0 - 0.02 - time) / 0.004, 2)));
}

TEST(the_first_strong_sink_is_recovered_by_every_method)
{
    double *potentials = NEW(double, DEEP *LONG);
    add_sink(potentials, 500, 0.015, 20);  /* too weak */
    add_sink(potentials, 1300, 0.04, 70);  /* the first */
    add_sink(potentials, 1900, 0.07, 100); /* the strongest in range */
    add_sink(potentials, 700, 0.124, 500); /* too late */
    for (int method = 0; method < 3; method++) {
        ncorr_csd_options options = options_for(method);
        options.first_depth = 100;
        options.first_time = -0.02;
        options.time_smoothing = 0.001;
        const ncorr_csd *csd = csd_of(potentials, DEEP, LONG, 40, options);
        assert_all_near(VALUES(sink(csd, "contact"), sink(csd, "depth"), sink(csd, "time")),
                        VALUES(30, 1300, 0.04), 3, 1e-12);
        const double reach = method == NCORR_CSD_FIVE_POINT ? hypot(150, 120) : 150;
        assert_near(sink(csd, "upper_reversal"), 1300 - reach, 6);
        assert_near(sink(csd, "lower_reversal"), 1300 + reach, 6);
        options.sink_share = 1;
        assert_near(sink(csd_of(potentials, DEEP, LONG, 40, options), "depth"), 1900, 0);
    }
}

TEST(a_flat_or_linear_potential_has_no_sink)
{
    double ramp[40], flat[40] = {0};
    for (int k = 0; k < 40; k++)
        ramp[k] = 0.1 * k + 0.7;
    assert_near(sink(csd_of(ramp, 20, 2, 40, options_for(NCORR_CSD_FIVE_POINT)), "depth"), NAN, 0);
    assert_near(sink(csd_of(flat, 20, 2, 40, options_for(0)), "depth"), NAN, 0);
}

static ncorr_table *table_with(const char *name, const double *values, size_t count)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_create(context, count, &table));
    assert_ok(ncorr_table_set_numbers(context, keep(table), name, values, count));
    return table;
}

static const char *joined(const ncorr_table *table, const char *name)
{
    const char *all = "";
    for (size_t row = 0; row < ncorr_table_row_count(table); row++)
        all = text_of("%s%s;", all, ncorr_table_texts(table, name)[row]);
    return all;
}

TEST(layers_follow_depth_from_the_anchor)
{
    ncorr_table *units = table_with("depth", VALUES(419, 420, 579, 580, NAN), 5);
    assert_ok(ncorr_units_label_layers(context, units, 500, NULL));
    assert_string_equal(joined(units, "layer"), "superficial;middle;middle;deep;;");
    ncorr_layer_options options;
    ncorr_layer_options_init(&options, sizeof options);
    options.names = "4c,5/6";
    assert_fails(ncorr_units_label_layers(context, units, 500, &options), NCORR_ERROR_ARGUMENT,
                 "2 borders");
    options.borders = VALUES(0);
    options.border_count = 1;
    options.from_tip = 1;
    assert_ok(ncorr_units_label_layers(context, units, 500, &options));
    assert_string_equal(joined(units, "layer"), "5/6;5/6;4c;4c;;");
    assert_ok(ncorr_units_label_layers(context, units, NAN, NULL));
    assert_string_equal(joined(units, "layer"), ";;;;;");
}

TEST(spike_classes_follow_planted_trough_to_peak_times)
{
    enum { SAMPLES = 82 };
    const double planted[] = {0.00041, 0.00074, NAN, NAN};
    double waveforms[4 * SAMPLES] = {0}, durations[4];
    for (int k = 0; k < SAMPLES; k++) {
        const double time = k / 30000.0 - 0.00081;
        for (int unit = 0; unit < 2; unit++)
            waveforms[unit * SAMPLES + k] = 0.4 * exp(-pow((time - planted[unit]) / 1.2e-4, 2)) -
                                            exp(-pow(time / 1e-4, 2)) + (k == 3);
        waveforms[3 * SAMPLES + k] = fabs(time); /* still rising at its end */
    }
    assert_ok(ncorr_waveforms_trough_to_peak(context, waveforms, 4, SAMPLES, 30000, durations, 4));
    assert_all_near(durations, planted, 4, 2e-6);
    ncorr_table *units = table_with("width", durations, 4);
    assert_ok(ncorr_units_label_waveforms(context, units, "width", NAN));
    assert_string_equal(joined(units, "spike_class"), "narrow;wide;;;");
    assert_fails(ncorr_units_label_waveforms(context, table_with("ms", VALUES(0.4), 1), "ms", NAN),
                 NCORR_ERROR_DATA, "in seconds");
    assert_fails(ncorr_units_label_waveforms(context, units, "spike_class", NAN), NCORR_ERROR_DATA,
                 "holds text");
}

static ncorr_status run_layers(void *potentials)
{
    NCI_AUTO ncorr_csd *csd = NULL;
    NCI_AUTO ncorr_table *units = NULL;
    NCI_TRY(ncorr_csd_compute(context, potentials, 3, 1, 40, 1000, NULL, &csd));
    NCI_TRY(ncorr_table_copy(context, ncorr_csd_sink(csd), "depth", &units));
    return ncorr_units_label_layers(context, units, 0, NULL);
}

TEST(bad_potentials_are_named_and_faults_leak_nothing)
{
    assert_survives_faults(run_layers, (double[]){0, -1, 0});
    assert_fails(run_layers((double[]){0, NAN, 0}), NCORR_ERROR_DATA, "row 1");
    ncorr_csd *csd = NULL;
    assert_fails(ncorr_csd_compute(context, VALUES(1, 2), 2, 1, 40, 1000, NULL, &csd),
                 NCORR_ERROR_DATA, "needs 3 contacts");
    assert_fails(ncorr_csd_compute(context, VALUES(1, 2, 3), 3, 1, 40e-6, 1000, NULL, &csd),
                 NCORR_ERROR_ARGUMENT, "micrometres");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_csd_of_a_real_potential_equals_the_direct_formulas),
        LISTED(the_first_strong_sink_is_recovered_by_every_method),
        LISTED(a_flat_or_linear_potential_has_no_sink),
        LISTED(layers_follow_depth_from_the_anchor),
        LISTED(spike_classes_follow_planted_trough_to_peak_times),
        LISTED(bad_potentials_are_named_and_faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
