/* The model-averaging test: its kernels against dense algebra, and sets with known synapses. */
#include "connections/glm/evidence.h"

#include "circuit.h"
#include "methods.h"

#include <lapacke.h>
#include <neurocorr/neurocorr.h>
#include <string.h>

enum { MOST_UNKNOWNS = NCI_GLM_MAX_SPLINES + NCI_GLM_GAUSSIANS };

static double cell(const ncorr_table *table, const char *column, size_t row)
{
    return ncorr_table_numbers(table, column)[row];
}

static ncorr_ccg_options histogram_options(nci_glm_scope scope)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = scope.bin_width;
    options.max_lag = NCI_GLM_REACH + nci_glm_extra_reach(scope);
    return options;
}

static double regressor(const nci_glm_design *design, size_t lane, size_t bin, size_t k)
{
    if (k >= design->spline_count)
        return design->gaussians[k - design->spline_count].values[bin][lane];
    const size_t place = k - design->first_spline[bin];
    return place < NCI_GLM_ORDER ? design->splines[bin][place] : 0;
}

static double prior_precision(const nci_glm_design *design, size_t lane, size_t j, size_t k)
{
    const size_t high = NCI_MAX(j, k), apart = high - NCI_MIN(j, k);
    if (high >= design->spline_count)
        return apart ? 0 : design->gaussians[high - design->spline_count].precision;
    return apart < NCI_GLM_ORDER ? design->penalty[high][apart][lane] : 0;
}

/* Plain Newton steps with LAPACK, to convergence. Returns the log determinant of the Hessian. */
static double dense_fit(const nci_glm_case *study, size_t lane, double *means)
{
    const nci_glm_design *design = &study->model->design;
    const size_t count = design->spline_count + NCI_GLM_GAUSSIANS;
    double unknowns[MOST_UNKNOWNS] = {0}, hessian[MOST_UNKNOWNS][MOST_UNKNOWNS],
           step[MOST_UNKNOWNS];
    for (size_t k = 0; k < design->spline_count; k++)
        unknowns[k] = log(study->counts[0] + 1);
    for (int round = 0; round < 15; round++) {
        for (size_t bin = 0; bin < design->bins; bin++) {
            means[bin] = 1;
            for (size_t k = 0; k < count; k++)
                means[bin] *= exp(unknowns[k] * regressor(design, lane, bin, k));
        }
        memset(step, 0, sizeof step);
        for (size_t j = 0; j < count; j++) {
            for (size_t k = 0; k < count; k++) {
                hessian[j][k] = prior_precision(design, lane, j, k);
                step[j] -= hessian[j][k] * unknowns[k];
            }
            for (size_t bin = 0; bin < design->bins; bin++) {
                const double weighted = study->weights[bin] * regressor(design, lane, bin, j);
                step[j] += weighted * (study->counts[bin] - means[bin]);
                for (size_t k = 0; k < count && weighted != 0; k++)
                    hessian[j][k] += weighted * means[bin] * regressor(design, lane, bin, k);
            }
        }
        assert_int_equal(LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', (int)count, 1, hessian[0],
                                       MOST_UNKNOWNS, step, MOST_UNKNOWNS),
                         0);
        for (size_t k = 0; k < count; k++)
            unknowns[k] += step[k] / (round < 5 ? 2 : 1);
    }
    double log_determinant = 0;
    for (size_t k = 0; k < count; k++)
        log_determinant += 2 * log(hessian[k][k]);
    return log_determinant;
}

static void compare_fits(const nci_glm_case *study)
{
    for (size_t lane = 0; lane < NCI_BASELINES; lane++) {
        double means[NCI_GLM_MAX_BINS], log_determinant = dense_fit(study, lane, means);
        for (size_t bin = 0; bin < study->model->design.bins; bin++)
            assert_near(study->baseline.means[bin][lane] / means[bin], 1, 0.005);
        for (size_t k = 0; k < study->model->design.spline_count + NCI_GLM_GAUSSIANS; k++)
            log_determinant += log(study->baseline.inverse_pivots[k][lane]);
        assert_near(log_determinant, 0, 0.3);
    }
}

static void compare_in_scope(nci_glm_scope scope)
{
    const trains all = poisson_trains(1, 2, 5, 10);
    const ncorr_ccg_options options = histogram_options(scope);
    nci_glm_case *study = NEW(nci_glm_case, 1);
    nci_random random = all.random;
    FOR_EACH_CPU_LEVEL
    {
        NCI_SCRATCH(pool, context);
        nci_plan plan;
        nci_glm_model *model = NULL;
        nci_analysed_time time;
        assert_ok(nci_ccg_time_open(context, &pool, sampled(&all), NULL, &options, &time));
        assert_ok(nci_plan_open(context, &pool, &time, &options, false, &plan));
        assert_ok(nci_glm_model_open(context, &pool, &plan, scope, &model));
        study->model = model;
        for (int power = 0; power < 3; power++) {
            double counts[NCI_GLM_MAX_BINS];
            for (size_t bin = 0; bin < model->design.bins; bin++) {
                const double mean = pow(10, power + 1) * (1 + 0.4 * sin((double)bin / 9));
                counts[bin] = fmax(round(mean + sqrt(mean) * nci_random_normal(&random)), 0);
            }
            counts[model->reach] *= power != 1; /* a sorter's hole */
            nci_glm_evidence evidence;
            nci_glm_case_set(study, counts, 1.5);
            nci_glm_fit_baselines(study, &evidence);
            compare_fits(study);
        }
    }
}

TEST(every_baseline_is_the_optimum_that_dense_algebra_finds)
{
    compare_in_scope((nci_glm_scope){NCI_GLM_BIN_WIDTH, NCI_GLM_USUAL_LATENCY, 0});
    compare_in_scope((nci_glm_scope){NCI_GLM_BIN_WIDTH, NCI_GLM_MOST_LATENCY, 0});
}

static ncorr_status connect_up_to(const ncorr_spikes *spikes, double max_latency, double fdr,
                                  const ncorr_connections **out)
{
    ncorr_glm_options options;
    ncorr_glm_options_init(&options, sizeof options);
    options.max_latency = max_latency;
    options.fdr = fdr;
    ncorr_connections *found = NULL;
    NCI_TRY(ncorr_connections_by_glm(context, spikes, NULL, &options, &found));
    *out = keep(found);
    return NCORR_OK;
}

TEST(late_synapses_are_found_up_to_the_latency_that_is_asked_for)
{
    enum { PAIRS = 5 };
    const double lags[PAIRS] = {0.0018, 0.005, 0.011, 0.018, 0.025};
    trains all = poisson_trains(4, (size_t)2 * PAIRS, 10, 400);
    for (size_t k = 0; k < PAIRS; k++)
        add_synapse(&all, &all.units[2 * k], &all.units[2 * k + 1], 0.05, lags[k], 0.0004);
    /* The second clock has the narrowest bins that any step gives, so the most of them. */
    const ncorr_spikes *clocks[2] = {sampled(&all)};
    for (size_t unit = 0; unit < all.count; unit++)
        for (size_t k = 0; k < all.units[unit].count; k++)
            all.units[unit].times[k] = round(all.units[unit].times[k] * 3740) / 3740;
    clocks[1] = in_seconds(&all);
    for (size_t run = 0; run < (size_t)2 * PAIRS; run++) {
        const size_t reached = run / 2 + 1;
        const ncorr_connections *found = NULL;
        assert_ok(connect_up_to(clocks[run % 2], fmax(lags[reached - 1], 0.002), 0.001, &found));
        assert_int_equal(edge_count(found), reached);
        for (size_t k = 0; k < reached; k++) {
            assert_int_equal(find_edge(found, 2 * k, 2 * k + 1, 1), k);
            assert_near(cell(ncorr_connections_edges(found), "lag", k), lags[k], 0.0005);
            assert_near(cell(ncorr_connections_edges(found), "strength", k), 0.05, 0.02);
        }
        assert_int_equal(ncorr_array_shape(ncorr_connections_fits(found))[2],
                         ncorr_array_shape(ncorr_connections_predictions(found))[2]);
    }
    assert_fails(connect_up_to(clocks[0], 0.026, 0.05, NULL), NCORR_ERROR_ARGUMENT, "max_latency");
}

TEST(the_fits_hold_each_edges_own_histogram_and_add_up_to_its_strength)
{
    trains all = poisson_trains(2, 3, 10, 400);
    add_synapse(&all, &all.units[2], &all.units[0], 0.1, 0.003, 0.0003);
    make_refractory(&all.units[0], 0.0011);
    const ncorr_spikes *spikes = sampled(&all);
    const ncorr_connections *found = connect_by(GLM, spikes, NULL, 0);
    const ncorr_table *edges = ncorr_connections_edges(found);
    assert_int_equal(edge_count(found), 1);
    assert_int_equal(find_edge(found, 2, 0, 1), 0);
    assert_near(cell(edges, "lag", 0), 0.003, 0.0004);
    assert_near(cell(edges, "latency", 0) + cell(edges, "time_constant", 0), cell(edges, "lag", 0),
                1e-12);
    assert_true(cell(edges, "strength_low", 0) < 0.1 && cell(edges, "strength_high", 0) > 0.1);

    enum { REACH = 63, BINS = 2 * REACH + 1, TICKS = 12 };
    const double *rows = ncorr_array_values(ncorr_connections_fits(found));
    size_t sources = 0, targets = 0;
    const int64_t *source = ncorr_spikes_train(spikes, 2, &sources),
                  *target = ncorr_spikes_train(spikes, 0, &targets);
    double counts[BINS] = {0}, excess = 0;
    for (size_t s = 0; s < sources; s++)
        for (size_t t = 0; t < targets; t++) {
            /* A lag on the border of two bins gives half to each. */
            const double place = (double)(target[t] - source[s]) / TICKS + REACH;
            for (int side = -1; side <= 1 && fabs(place - REACH) < REACH + 1; side += 2) {
                const int64_t bin = llround(place + side * 0.01);
                if (bin >= 0 && bin < BINS)
                    counts[bin] += 0.5;
            }
        }
    assert_near(rows[0], -REACH * NCI_GLM_BIN_WIDTH, 1e-12);
    assert_all_near(rows + BINS, counts, BINS, 0);
    for (size_t bin = 0; bin < BINS; bin++)
        excess += rows[(size_t)3 * BINS + bin] - rows[(size_t)2 * BINS + bin];
    assert_near(excess / (double)sources, cell(edges, "strength", 0), 1e-6);
    assert_null(ncorr_connections_fits(connect_by(SYNAPSE, spikes, NULL, 0)));
}

TEST(the_shoulders_of_a_deep_trough_or_a_late_peak_are_no_edges)
{
    const double ends[] = {0.003, 0.004, 0.006, 0.008};
    for (size_t k = 0; k < NCI_COUNT(ends); k++) {
        trains all = poisson_trains(k, 4, 25, 600);
        silence(&all, &all.units[0], &all.units[1], 1, 0.001, ends[k]);
        add_synapse(&all, &all.units[2], &all.units[3], 0.2, ends[k] + 0.005, 0.0005);
        const ncorr_connections *found = connect_by(GLM, sampled(&all), NULL, 0);
        assert_true(find_edge(found, 0, 1, -1) >= 0);
        assert_true(find_edge(found, 1, 0, 1) < 0 && find_edge(found, 2, 3, -1) < 0);
    }
}

TEST(p_values_of_independent_units_are_not_too_small_at_any_level)
{
    const circuit plan = {.pairs = 20, .seconds = 200, .rate = 5, .burst = 0.4};
    const ncorr_table *tests =
        ncorr_connections_tests(connect_by(GLM, simulate_circuit(plan).spikes, NULL, 0));
    const double levels[] = {0.005, 0.05, 0.2, 0.5};
    for (size_t k = 0; k < NCI_COUNT(levels); k++) {
        double small = 0;
        for (size_t row = 0; row < ncorr_table_row_count(tests); row++)
            small += cell(tests, "p", row) <= levels[k];
        assert_true(small <= levels[k] * 40 * 39);
    }
}

TEST(results_are_the_same_on_any_number_of_threads)
{
    const circuit plan = {.pairs = 20, .seconds = 100, .rate = 8, .forward = 0.1};
    const ncorr_spikes *spikes = simulate_circuit(plan).spikes;
    const ncorr_table *tests[2];
    for (size_t k = 0; k < 2; k++) {
        assert_ok(ncorr_context_set_threads(context, 1 + 4 * k));
        tests[k] = ncorr_connections_tests(connect_by(GLM, spikes, NULL, 0));
    }
    for (size_t c = 0; c < ncorr_table_column_count(tests[0]); c++) {
        const char *name = ncorr_table_column_name(tests[0], c);
        assert_all_near(ncorr_table_numbers(tests[0], name), ncorr_table_numbers(tests[1], name),
                        ncorr_table_row_count(tests[0]), 0);
    }
}

/* For excitation. A list without signs names only the true pairs, among all. */
static double matthews(const char *folder, const char *list, double max_latency)
{
    const ncorr_spikes *spikes = read_public(folder, NULL);
    const ncorr_connections *found = NULL;
    assert_ok(connect_up_to(spikes, max_latency, 0.05, &found));
    ncorr_table *truth = NULL;
    assert_ok(ncorr_table_read(context, data_path(list), &truth));
    const double *signs = ncorr_table_numbers(keep(truth), "sign");
    const double units = (double)ncorr_spikes_unit_count(spikes);
    double pairs = (double)ncorr_table_row_count(truth), real = 0, called = 0, hits = 0;
    for (size_t row = 0; row < ncorr_table_row_count(truth); row++) {
        const bool is_called = find_edge(found, (size_t)cell(truth, "source", row),
                                         (size_t)cell(truth, "target", row), 1) >= 0;
        const bool is_real = signs == NULL || signs[row] > 0;
        real += is_real;
        called += is_called;
        hits += is_real && is_called;
    }
    if (signs == NULL) {
        pairs = units * (units - 1);
        called = first_number(ncorr_connections_verdict(found), "peaks");
    }
    const double score =
        (hits * pairs - real * called) / sqrt(real * called * (pairs - real) * (pairs - called));
    print_message("%s: %g of %g found, %g false: %.3f\n", folder, hits, real, called - hits, score);
    return score;
}

TEST(known_synapses_are_recovered_with_one_set_of_defaults)
{
    const double usual = NCI_GLM_USUAL_LATENCY;
    assert_true(matthews("known-synapses", "known-synapses/true_edges.csv", usual) >= 0.92);
    assert_true(matthews("known-synapses-short", "known-synapses-short/truth.csv", usual) >= 0.7);
    assert_true(matthews("retina-lgn", "retina-lgn/truth.csv", usual) >= 0.94);
}

TEST(the_synapses_of_a_simulated_culture_are_recovered_with_long_latencies)
{
    assert_true(matthews("izhikevich", "izhikevich/truth.csv", 0.021) >= 0.9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(every_baseline_is_the_optimum_that_dense_algebra_finds),
        LISTED(late_synapses_are_found_up_to_the_latency_that_is_asked_for),
        LISTED(the_synapses_of_a_simulated_culture_are_recovered_with_long_latencies),
        LISTED(the_fits_hold_each_edges_own_histogram_and_add_up_to_its_strength),
        LISTED(the_shoulders_of_a_deep_trough_or_a_late_peak_are_no_edges),
        LISTED(p_values_of_independent_units_are_not_too_small_at_any_level),
        LISTED(results_are_the_same_on_any_number_of_threads),
        LISTED(known_synapses_are_recovered_with_one_set_of_defaults)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
