/* Skipping the pairs that are far from an edge, against testing all of them. */
#include "methods.h"

static const method screened_methods[] = {JITTER, GLM};

static const ncorr_connections *edges_only(method how, const ncorr_spikes *spikes,
                                           const ncorr_trials *trials)
{
    ncorr_connections *found = NULL;
    ncorr_glm_options glm;
    ncorr_jitter_test_options jitter;
    ncorr_glm_options_init(&glm, sizeof glm);
    ncorr_jitter_test_options_init(&jitter, sizeof jitter);
    glm.edges_only = jitter.edges_only = 1;
    assert_ok(how == GLM ? ncorr_connections_by_glm(context, spikes, trials, &glm, &found)
                         : ncorr_connections_by_jitter(context, spikes, trials, &jitter, &found));
    return keep(found);
}

/* Synapses from too faint to find up to plain, from `sources` units to `each` targets. */
static const ncorr_spikes *planted(uint64_t seed, size_t units, size_t sources, size_t each)
{
    trains all = poisson_trains(seed, units, 6, 150);
    for (size_t k = 0; k < sources * each; k++) {
        train *source = &all.units[k / each], *target = &all.units[units - 1 - k % 120];
        sort_train(source);
        if (k % 5 == 0)
            silence(&all, source, target, 0.95, 0.001, 0.006);
        else
            add_synapse(&all, source, target, 0.008 * (double)(1 + k % 9),
                        0.0015 + 0.001 * (double)(k % 4), 0.0005);
    }
    return sampled(&all);
}

/* Every test that was made is the same as without screening, and the rest count among the tests. */
static void assert_same_edges(const ncorr_connections *all, const ncorr_connections *few)
{
    const ncorr_table *edges = ncorr_connections_edges(few), *whole = ncorr_connections_edges(all);
    assert_in_range(edge_count(few), edge_count(all) - edge_count(all) / 100, edge_count(all));
    for (size_t k = 0; k < edge_count(few); k++) {
        const int64_t row = find_edge(all, (size_t)ncorr_table_integers(edges, "source")[k],
                                      (size_t)ncorr_table_integers(edges, "target")[k],
                                      (int)ncorr_table_integers(edges, "sign")[k]);
        assert_true(row >= 0);
        assert_near(ncorr_table_numbers(edges, "p")[k], ncorr_table_numbers(whole, "p")[row], 0);
        assert_near(ncorr_table_numbers(edges, "strength")[k],
                    ncorr_table_numbers(whole, "strength")[row], 0);
    }
    assert_near(first_number(ncorr_connections_verdict(few), "tests"),
                first_number(ncorr_connections_verdict(all), "tests"), 0);
    assert_near(first_number(ncorr_connections_verdict(all), "screening_p"), 1, 0);
}

/* With many edges, the first level is too low and must be raised. */
TEST(few_edges_and_many_are_all_kept)
{
    enum { UNITS = 260 };
    for (size_t k = 0; k < NCI_COUNT(screened_methods); k++) {
        double levels[2];
        for (size_t many = 0; many < 2; many++) {
            const ncorr_spikes *spikes = planted(many, UNITS, many ? 60 : 30, many ? 15 : 1);
            const ncorr_trials *trials =
                screened_methods[k] == JITTER && !many ? periodic_trials(150, 1, 1, 5) : NULL;
            const ncorr_connections *all = connect_by(screened_methods[k], spikes, trials, 0);
            const ncorr_connections *few = edges_only(screened_methods[k], spikes, trials);
            assert_true(edge_count(all) >= (many ? 200 : 5));
            assert_same_edges(all, few);
            const ncorr_table *verdict = ncorr_connections_verdict(few);
            levels[many] = first_number(verdict, "screening_p");
            assert_true(levels[many] >
                        0.05 * (double)edge_count(few) / first_number(verdict, "tests"));
            assert_true(ncorr_table_row_count(ncorr_connections_tests(few)) <
                        0.75 * first_number(verdict, "tests"));
        }
        assert_true(levels[1] > 2 * levels[0]);
    }
}

TEST(real_recordings_keep_their_edges)
{
    ncorr_trials *trials = NULL;
    const ncorr_spikes *gratings = read_public("allen-gratings", &trials),
                       *rat = read_public("rat-cortex-striatum", NULL);
    const ncorr_connections *found[][2] = {
        {connect_by(JITTER, gratings, trials, 0), edges_only(JITTER, gratings, trials)},
        {connect_by(GLM, rat, NULL, 0), edges_only(GLM, rat, NULL)}};
    for (size_t k = 0; k < NCI_COUNT(found); k++) {
        const ncorr_table *all = ncorr_connections_edges(found[k][0]),
                          *few = ncorr_connections_edges(found[k][1]);
        assert_true(edge_count(found[k][0]) > 5);
        assert_true(first_number(ncorr_connections_verdict(found[k][1]), "screening_p") < 1);
        assert_int_equal(edge_count(found[k][1]), edge_count(found[k][0]));
        assert_all_near(ncorr_table_numbers(few, "p"), ncorr_table_numbers(all, "p"),
                        edge_count(found[k][0]), 0);
    }
}

TEST(threads_change_no_bit)
{
    const ncorr_spikes *spikes = planted(2, 210, 20, 2);
    for (size_t k = 0; k < NCI_COUNT(screened_methods); k++) {
        const ncorr_table *tests[2];
        for (size_t many = 0; many < 2; many++) {
            assert_ok(ncorr_context_set_threads(context, many ? 7 : 1));
            tests[many] = ncorr_connections_tests(edges_only(screened_methods[k], spikes, NULL));
        }
        assert_int_equal(ncorr_table_row_count(tests[0]), ncorr_table_row_count(tests[1]));
        for (size_t c = 0; c < ncorr_table_column_count(tests[0]); c++) {
            const char *name = ncorr_table_column_name(tests[0], c);
            assert_all_near(ncorr_table_numbers(tests[1], name),
                            ncorr_table_numbers(tests[0], name), ncorr_table_row_count(tests[0]),
                            0);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(few_edges_and_many_are_all_kept),
        LISTED(real_recordings_keep_their_edges),
        LISTED(threads_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
