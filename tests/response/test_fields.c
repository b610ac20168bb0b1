#include "response/recording.h"

enum { ROWS = 7, COLUMNS = 9, CELLS = ROWS * COLUMNS };

static const double grid_x[COLUMNS] = {-40, -30, -20, -10, 0, 10, 20, 30, 40};
static const double grid_y[ROWS] = {-30, -20, -10, 0, 10, 20, 30};

static double gaussian(size_t cell, double x, double y, double sd_x, double sd_y)
{
    return exp(-0.5 * (pow((grid_x[cell % COLUMNS] - x) / sd_x, 2) +
                       pow((grid_y[cell / COLUMNS] - y) / sd_y, 2)));
}

static const ncorr_table *fit_maps(const double *maps, size_t units,
                                   const ncorr_fields_options *options)
{
    ncorr_fields *fields = NULL;
    assert_ok(
        ncorr_fields_create(context, maps, units, grid_y, ROWS, grid_x, COLUMNS, options, &fields));
    return ncorr_fields_units(keep(fields));
}

/* From SciPy's least_squares and, for the mixture, Nelder-Mead. */
TEST(fits_of_a_noisy_map_equal_scipy)
{
    double map[CELLS];
    for (size_t k = 0; k < CELLS; k++)
        map[k] = 20 * gaussian(k, 13, -6, 12, 9) + 2 + 2 * cos((double)(k * k) * 0.37);
    const ncorr_table *table = fit_maps(map, 1, NULL);
    const double expected[] = {14.66770051667,
                               -5.617737657084,
                               14.65132696452,
                               10.49871398457,
                               21.15360004115,
                               0.9486094624943,
                               1,
                               14.50107877364,
                               -5.944077262777};
    for (size_t k = 0; k < NCI_COUNT(expected); k++)
        assert_near(*ncorr_table_numbers(table, ncorr_table_column_name(table, k)), expected[k],
                    1e-5);
}

TEST(exact_fields_are_recovered_anywhere_on_any_number_of_threads)
{
    enum { UNITS = 200 };
    double *maps = NEW(double, UNITS *CELLS), x[UNITS], y[UNITS], on_screen[UNITS];
    nci_random random = nci_random_stream(5, 0);
    for (size_t unit = 0; unit < UNITS; unit++) {
        x[unit] = 90 * nci_random_uniform(&random) - 45;
        y[unit] = 70 * nci_random_uniform(&random) - 35;
        on_screen[unit] = x[unit] > -20 && x[unit] < 40 && fabs(y[unit]) < 20;
        const double sd = 6 + 20 * nci_random_uniform(&random);
        for (size_t k = 0; k < CELLS; k++)
            maps[unit * CELLS + k] =
                k == 22 ? NAN : 1e-3 * gaussian(k, x[unit], y[unit], sd, 1.3 * sd);
    }
    ncorr_fields_options options;
    ncorr_fields_options_init(&options, sizeof options);
    options.threshold = 0;
    options.screen_x = 10;
    options.screen_width = 80;
    options.screen_height = 60;
    for (size_t threads = 1; threads <= 8; threads *= 2) {
        assert_ok(ncorr_context_set_threads(context, threads));
        const ncorr_table *table = fit_maps(maps, UNITS, &options);
        assert_all_near(ncorr_table_numbers(table, "x"), x, UNITS, 1e-6);
        assert_all_near(ncorr_table_numbers(table, "y"), y, UNITS, 1e-6);
        assert_all_near(ncorr_table_numbers(table, "on_screen"), on_screen, UNITS, 0);
    }
}

/* Silent, flat, unobserved, a ramp that no Gaussian fits, one grid point, and a good field. */
TEST(maps_without_a_field_give_nan_and_spare_the_others)
{
    double maps[6 * CELLS] = {0};
    for (size_t k = 0; k < CELLS; k++) {
        maps[CELLS + k] = 4;
        maps[2 * CELLS + k] = NAN;
        maps[3 * CELLS + k] = 100 + grid_x[k % COLUMNS];
        maps[4 * CELLS + k] = k == 12;
        maps[5 * CELLS + k] = gaussian(k, 5, 0, 10, 10);
    }
    const ncorr_table *table = fit_maps(maps, 6, NULL);
    assert_all_near(ncorr_table_numbers(table, "x"), VALUES(NAN, NAN, NAN, NAN, -10, 5), 6, 1e-3);
    assert_all_near(ncorr_table_numbers(table, "on_screen"), VALUES(NAN, NAN, NAN, NAN, 1, 1), 6,
                    0);
    assert_all_near(ncorr_table_numbers(table, "mixture_y"), VALUES(NAN, NAN, NAN, 0, -20, 0), 6,
                    1e-3);
}

/* Their widths are hardly constrained, which must not keep the fit from converging. */
TEST(noisy_fields_smaller_than_a_grid_step_are_found)
{
    enum { UNITS = 200 };
    double *maps = NEW(double, UNITS *CELLS), x[UNITS];
    nci_random random = nci_random_stream(6, 0);
    for (size_t unit = 0; unit < UNITS; unit++) {
        x[unit] = 70 * nci_random_uniform(&random) - 35;
        const double y = 50 * nci_random_uniform(&random) - 25;
        for (size_t k = 0; k < CELLS; k++)
            maps[unit * CELLS + k] =
                40 * gaussian(k, x[unit], y, 4, 4) + nci_random_uniform(&random);
    }
    assert_all_near(ncorr_table_numbers(fit_maps(maps, UNITS, NULL), "x"), x, UNITS, 5);
}

static double patches(size_t unit, size_t trial, double time)
{
    (void)time;
    return 3 + 80 * gaussian(trial % CELLS, -27 + 13 * (double)unit, 16 - 8 * (double)unit, 10, 8);
}

static const ncorr_trials *mapping_trials(size_t count)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_copy(context, ncorr_trials_table(regular_trials(count, 0.25, 1)), NULL,
                               &table));
    double *x = NEW(double, count), *y = NEW(double, count);
    for (size_t k = 0; k < count; k++) {
        x[k] = k == 1 ? NAN : grid_x[k % COLUMNS];
        y[k] = grid_y[k % CELLS / COLUMNS];
    }
    assert_ok(ncorr_table_set_numbers(context, keep(table), "x", x, count));
    assert_ok(ncorr_table_set_numbers(context, table, "y", y, count));
    ncorr_trials *trials = NULL;
    assert_ok(ncorr_trials_from_table(context, table, NULL, &trials));
    return keep(trials);
}

TEST(planted_centres_are_recovered_from_spikes)
{
    ncorr_fields *fields = NULL;
    assert_ok(ncorr_fields_compute(context, poisson_spikes(patches, 5, 15 * CELLS, 0.25),
                                   mapping_trials(15 * CELLS), NULL, &fields));
    assert_all_near(ncorr_fields_x(keep(fields)), grid_x, COLUMNS, 0);
    assert_all_near(ncorr_fields_y(fields), grid_y, ROWS, 0);
    const ncorr_table *table = ncorr_fields_units(fields);
    const double x[] = {-27, -14, -1, 12, 25}, y[] = {16, 8, 0, -8, -16};
    assert_all_near(ncorr_table_numbers(table, "x"), x, 5, 1.5);
    assert_all_near(ncorr_table_numbers(table, "y"), y, 5, 1.5);
    assert_all_near(ncorr_table_numbers(table, "mixture_x"), x, 5, 1.5);
    assert_all_near(ncorr_table_numbers(table, "mixture_y"), y, 5, 1.5);
}

static ncorr_status run_fields(void *data)
{
    const void **inputs = data;
    NCI_AUTO ncorr_fields *fields = NULL;
    return ncorr_fields_compute(context, inputs[0], inputs[1], NULL, &fields);
}

TEST(bad_grids_are_named_and_faults_leak_nothing)
{
    const void *inputs[] = {poisson_spikes(patches, 2, CELLS, 0.25), mapping_trials(CELLS)};
    assert_survives_faults(run_fields, inputs);
    inputs[1] = mapping_trials(2 * COLUMNS);
    assert_fails(run_fields(inputs), NCORR_ERROR_DATA, "y has 2 positions");
    inputs[1] = regular_trials(3, 1, 1);
    assert_fails(run_fields(inputs), NCORR_ERROR_DATA, "'x'");
    ncorr_fields *fields = NULL;
    assert_fails(
        ncorr_fields_create(context, grid_x, 1, grid_y, 3, VALUES(1, 3, 2), 3, NULL, &fields),
        NCORR_ERROR_DATA, "must ascend");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(fits_of_a_noisy_map_equal_scipy),
        LISTED(exact_fields_are_recovered_anywhere_on_any_number_of_threads),
        LISTED(maps_without_a_field_give_nan_and_spare_the_others),
        LISTED(noisy_fields_smaller_than_a_grid_step_are_found),
        LISTED(planted_centres_are_recovered_from_spikes),
        LISTED(bad_grids_are_named_and_faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
