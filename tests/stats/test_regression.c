/*
 * Expected values are from statsmodels' OLS and Logit, and from SciPy's linprog (least absolute),
 * curve_fit (exponential) and Nelder-Mead (both).
 */
#include "stats/sample.h"

static ncorr_regression_options options_for(ncorr_regression_model model, bool absolute)
{
    ncorr_regression_options options;
    ncorr_regression_options_init(&options, sizeof options);
    options.model = model;
    options.least_absolute = absolute;
    return options;
}

static const ncorr_regression *fit_of(ncorr_regression_options options, const double *predictors,
                                      size_t columns, const double *response)
{
    ncorr_regression *fit = NULL;
    assert_ok(ncorr_regression_fit(context, predictors, ROWS, columns, response, &options, &fit));
    return keep(fit);
}

static const double *column(const ncorr_regression *fit, const char *name)
{
    return ncorr_table_numbers(ncorr_regression_terms(fit), name);
}

static double *side_by_side(const double *first, const double *second)
{
    double *both = NEW(double, 2 * ROWS);
    for (size_t k = 0; k < ROWS; k++) {
        both[2 * k] = first[k];
        both[2 * k + 1] = second[k];
    }
    return both;
}

TEST(linear_regression_equals_statsmodels)
{
    const sample s = make_sample();
    ncorr_regression_options options = options_for(NCORR_REGRESSION_LINEAR, false);
    const ncorr_regression *fit = fit_of(options, side_by_side(s.x, s.z), 2, s.y);
    assert_agrees(column(fit, "estimate"), 1e-10, 0.8851031077842, 0.33635132226, -1.879769836768);
    assert_agrees(column(fit, "standard_error"), 1e-10, 0.2986145524939, 0.05116197585624,
                  0.2000545367284);
    assert_agrees(column(fit, "p"), 1e-10, 0.004425712269246, 1.624222777597e-08,
                  3.502064390705e-13);
    assert_near(ncorr_regression_r_squared(fit), 0.714976829343, 1e-11);
    assert_string_equal(ncorr_table_texts(ncorr_regression_terms(fit), "term")[2], "x2");
    options.standardise = 1;
    fit = fit_of(options, side_by_side(s.x, s.z), 2, s.y);
    assert_agrees(column(fit, "estimate"), 1e-10, 2.178831073343, 0.9515314062635, -1.359983277601);
    assert_agrees(column(fit, "standard_error"), 1e-10, 0.1430107151958, 0.1447362433619,
                  0.1447362433619);
}

TEST(logistic_regression_equals_statsmodels)
{
    sample s = make_sample();
    for (size_t k = 0; k < ROWS; k++)
        s.y[k] = s.y[k] > 2.5;
    const ncorr_regression *fit =
        fit_of(options_for(NCORR_REGRESSION_LOGISTIC, false), side_by_side(s.x, s.z), 2, s.y);
    assert_agrees(column(fit, "estimate"), 1e-8, -2.665138178718, 0.5261221567555, -2.564805701214);
    assert_agrees(column(fit, "standard_error"), 1e-8, 0.9408808721815, 0.1676875391341,
                  0.680006440322);
    assert_agrees(column(fit, "p"), 1e-8, 0.004617127236279, 0.001703865992241, 0.0001621148392041);
    assert_near(ncorr_regression_r_squared(fit), 0.4479352521119, 1e-10);
}

TEST(least_absolute_lines_equal_the_linear_programme)
{
    const sample s = make_sample();
    const ncorr_regression_options options = options_for(NCORR_REGRESSION_LINEAR, true);
    const ncorr_regression *fit = fit_of(options, side_by_side(s.x, s.z), 2, s.y);
    assert_agrees(column(fit, "estimate"), 1e-8, 0.6130850540389, 0.3343255021909, -1.494707846667);
    assert_near(column(fit, "p")[1], NAN, 0);
    assert_near(ncorr_regression_loss(fit_of(options, s.whole_x, 1, s.whole_y)), 81.4, 1e-8);
}

/* Some best line passes through two of the points. */
TEST(no_line_through_two_points_has_less_absolute_error)
{
    for (uint64_t levels = 2; levels < 30; levels++) {
        nci_random random = nci_random_stream(3, levels);
        double x[ROWS], y[ROWS], least = INFINITY;
        for (size_t k = 0; k < ROWS; k++) {
            x[k] = (double)nci_random_below(&random, levels);
            y[k] =
                round(x[k] / 3 + pow(nci_random_normal(&random), 3)) * pow(10, (double)levels - 15);
        }
        for (size_t a = 0; a < ROWS; a++)
            for (size_t b = 0; b < ROWS; b++) {
                double loss = x[a] < x[b] ? 0 : INFINITY;
                for (size_t k = 0; x[a] < x[b] && k < ROWS; k++)
                    loss += fabs(y[k] - y[a] - (x[k] - x[a]) * (y[b] - y[a]) / (x[b] - x[a]));
                least = fmin(least, loss);
            }
        const ncorr_regression *fit = fit_of(options_for(NCORR_REGRESSION_LINEAR, true), x, 1, y);
        assert_near(ncorr_regression_loss(fit) / least, 1, 1e-9);
    }
}

TEST(exponential_fits_equal_scipy)
{
    sample s = make_sample();
    for (size_t k = 0; k < ROWS; k++)
        s.y[k] = 3 * exp(-s.x[k] / 2.5) + 0.4 + 0.1 * s.z[k];
    const ncorr_regression *fit =
        fit_of(options_for(NCORR_REGRESSION_EXPONENTIAL, false), s.x, 1, s.y);
    assert_agrees(column(fit, "estimate"), 1e-6, 2.912702327898, 4.289021058093);
    assert_agrees(column(fit, "standard_error"), 1e-6, 0.05563883224335, 0.1213871792596);
    fit = fit_of(options_for(NCORR_REGRESSION_EXPONENTIAL_OFFSET, false), s.x, 1, s.y);
    assert_agrees(column(fit, "estimate"), 1e-6, 2.978117466755, 2.615907481475, 0.3928325391519);
    assert_agrees(column(fit, "standard_error"), 1e-6, 0.05820851308971, 0.125495954976,
                  0.02902002110249);
    fit = fit_of(options_for(NCORR_REGRESSION_EXPONENTIAL, true), s.x, 1, s.y);
    assert_agrees(column(fit, "estimate"), 1e-6, 2.896344018411, 4.225028838906);
    fit = fit_of(options_for(NCORR_REGRESSION_EXPONENTIAL_OFFSET, true), s.x, 1, s.y);
    assert_agrees(column(fit, "estimate"), 1e-6, 2.988831550725, 2.763708498044, 0.364798424468);
}

TEST(exact_growth_is_recovered_around_a_missing_row)
{
    sample s = make_sample();
    for (size_t k = 0; k < ROWS; k++)
        s.y[k] = -2e-6 * exp(s.x[k] / 1.5);
    s.x[4] = NAN;
    for (int absolute = 0; absolute < 2; absolute++) {
        const ncorr_regression *fit =
            fit_of(options_for(NCORR_REGRESSION_EXPONENTIAL, absolute), s.x, 1, s.y);
        assert_agrees(column(fit, "estimate"), 1e-7, -2e-6, -1.5);
        assert_int_equal(ncorr_regression_count(fit), ROWS - 1);
        assert_all_near(ncorr_regression_fitted(fit) + 3, VALUES(s.y[3], NAN, s.y[5]), 3, 1e-11);
    }
}

static ncorr_status try_fit(ncorr_regression_model model, const double *x, size_t rows,
                            size_t columns, const double *y)
{
    const ncorr_regression_options options = options_for(model, false);
    NCI_AUTO ncorr_regression *fit = NULL;
    return ncorr_regression_fit(context, x, rows, columns, y, &options, &fit);
}

TEST(fits_without_a_solution_say_why)
{
    const double x[] = {1, 2, 3, 3, 5, 6}, flat[] = {1, 1, 1, 1, 1, 1};
    const double *separated[] = {VALUES(0, 0, 1, 1, 1, 1), VALUES(0, 0, 0, 1, 1, 1), flat};
    for (size_t k = 0; k < NCI_COUNT(separated); k++)
        assert_fails(try_fit(NCORR_REGRESSION_LOGISTIC, x, 6, 1, separated[k]), NCORR_ERROR_NUMERIC,
                     "separate");
    assert_fails(try_fit(NCORR_REGRESSION_LOGISTIC, x, 6, 1, x), NCORR_ERROR_DATA, "2 in row 1");
    assert_fails(try_fit(NCORR_REGRESSION_EXPONENTIAL_OFFSET, x, 6, 1, flat), NCORR_ERROR_NUMERIC,
                 "flat");
    assert_fails(try_fit(NCORR_REGRESSION_LINEAR, flat, 6, 1, x), NCORR_ERROR_DATA, "constant");
    assert_fails(try_fit(NCORR_REGRESSION_LINEAR, x, 1, 1, x), NCORR_ERROR_DATA, "too few");
    const sample s = make_sample();
    assert_fails(try_fit(NCORR_REGRESSION_LINEAR, side_by_side(s.x, s.x), ROWS, 2, s.y),
                 NCORR_ERROR_DATA, "only 1 of the 2");
}

static ncorr_status run_fits(__attribute__((unused)) void *data)
{
    const double x[] = {1, 2, 3, 4, 5, 6};
    NCI_AUTO ncorr_regression *fit = NULL;
    const ncorr_regression_options options = options_for(NCORR_REGRESSION_LINEAR, true);
    NCI_TRY(ncorr_regression_fit(context, x, 6, 1, VALUES(1, 3, 2, 5, 4, 9), &options, &fit));
    NCI_TRY(try_fit(NCORR_REGRESSION_LOGISTIC, x, 6, 1, VALUES(0, 1, 0, 0, 1, 1)));
    return try_fit(NCORR_REGRESSION_EXPONENTIAL, x, 6, 1, VALUES(9, 5, 3, 2, 1, 1));
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(run_fits, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(linear_regression_equals_statsmodels),
        LISTED(logistic_regression_equals_statsmodels),
        LISTED(least_absolute_lines_equal_the_linear_programme),
        LISTED(no_line_through_two_points_has_less_absolute_error),
        LISTED(exponential_fits_equal_scipy),
        LISTED(exact_growth_is_recovered_around_a_missing_row),
        LISTED(fits_without_a_solution_say_why),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
