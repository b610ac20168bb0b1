/* Telling synapses from shared input. What is true follows from how each recording is made. */
#include "connections/shared_input/witnesses.h"

#include "methods.h"

#include <neurocorr/neurocorr.h>

static double finding(const ncorr_connections *found, const char *name)
{
    return first_number(ncorr_connections_verdict(found), name);
}

static const char *sentence(const ncorr_connections *found)
{
    return *ncorr_table_texts(ncorr_connections_verdict(found), "text");
}

static double of_edge(const ncorr_connections *found, size_t source, size_t target,
                      const char *column)
{
    const int64_t row = find_edge(found, source, target, 1);
    assert_that(row >= 0, "no edge from %zu to %zu", source, target);
    return ncorr_table_numbers(ncorr_connections_edges(found), column)[row];
}

static size_t count_equal(const ncorr_table *table, const char *column, double wanted)
{
    size_t count = 0;
    for (size_t row = 0; row < ncorr_table_row_count(table); row++)
        count += ncorr_table_numbers(table, column)[row] == wanted;
    return count;
}

static trains rhythmic(uint64_t seed, rhythm kind)
{
    trains all = poisson_trains(seed, 16, kind >= THETA ? 60 : 25, 900);
    impose_rhythm(&all, kind);
    return all;
}

/* From each even unit below `2 * count` to the next. */
static void add_synapses(trains *all, size_t count, double chance)
{
    for (size_t k = 0; k < count; k++)
        add_synapse(all, &all->units[2 * k], &all->units[2 * k + 1], chance,
                    0.0015 + 0.0003 * (double)k, 0.0004);
}

TEST(under_each_rhythm_glm_finds_nothing_and_jitters_edges_are_marked)
{
    for (rhythm kind = 0; kind < RHYTHMS; kind++) {
        const trains all = rhythmic(kind, kind);
        const ncorr_spikes *spikes = sampled(&all);
        const ncorr_connections *glm = connect_by(GLM, spikes, NULL, 0);
        assert_in_range(edge_count(glm), 0, 2);
        assert_true(kind != RIPPLES || finding(glm, "shared_edges") > 100);
        const ncorr_connections *jitter = connect_by(JITTER, spikes, NULL, 0);
        assert_true(edge_count(jitter) >= 20);
        assert_true(finding(jitter, "shared_edges") >= 0.9 * finding(jitter, "edges"));
        assert_near(finding(jitter, "shared_edges"),
                    (double)count_equal(ncorr_connections_edges(jitter), "direct", 0), 0);
        assert_contains(sentence(jitter), "most are no synapses");
        assert_contains(sentence(jitter), "glm looks for synapses");
    }
}

TEST(synapses_amid_ripples_are_direct_and_nothing_vanishes_unseen)
{
    trains all = rhythmic(5, RIPPLES);
    add_synapses(&all, 8, 0.04);
    const ncorr_connections *found = connect_by(GLM, sampled(&all), NULL, 2);
    assert_in_range(edge_count(found), 8, 10);
    for (size_t k = 0; k < 8; k++) {
        assert_near(of_edge(found, 2 * k, 2 * k + 1, "direct"), 1, 0);
        assert_true(of_edge(found, 2 * k, 2 * k + 1, "shared_part") < 0.4);
    }
    const ncorr_table *aside = ncorr_connections_set_aside(found);
    const size_t shared = count_equal(ncorr_connections_tests(found), "direct", 0);
    assert_true(shared > 50);
    assert_int_equal(ncorr_table_row_count(aside), shared);
    assert_int_equal(count_equal(aside, "q", 1), shared);
    assert_near(finding(found, "shared_edges"), (double)shared, 0);
    assert_contains(sentence(found), text_of("set aside as shared input: %zu", shared));
    assert_near(finding(found, "trusted"), 1, 0);
}

/* Pairs of spikes within the bins' own Poisson noise give a mean squared error of about 1. */
TEST(the_prediction_follows_ripples_and_stays_flat_under_a_synapse)
{
    trains all = rhythmic(6, RIPPLES);
    add_poisson(&all, add_unit(&all), 10);
    add_poisson(&all, add_unit(&all), 10);
    add_synapse(&all, &all.units[16], &all.units[17], 0.1, 0.002, 0.0004);
    const ncorr_connections *found = connect_by(GLM, sampled(&all), NULL, 0);
    const ncorr_array *predictions = ncorr_connections_predictions(found);
    const size_t edges = edge_count(found), bins = ncorr_array_shape(predictions)[2];
    const size_t aside = ncorr_table_row_count(ncorr_connections_set_aside(found));
    assert_int_equal(ncorr_array_shape(predictions)[0], edges + aside);
    const size_t synapse = (size_t)find_edge(found, 16, 17, 1);
    const double *rows = ncorr_array_values(predictions) + synapse * 3 * bins;
    assert_all_near(rows, ncorr_array_values(ncorr_connections_fits(found)) + synapse * 4 * bins,
                    2 * bins, 0);
    const double level = (double)all.units[16].count * (double)all.units[17].count / 900 * 0.0004;
    for (size_t bin = 0; bin < bins; bin++)
        assert_near(rows[2 * bins + bin], level, 0.1 * level);
    double misfit = 0, if_flat = 0;
    for (size_t row = edges; row < edges + aside; row++) {
        rows = ncorr_array_values(predictions) + row * 3 * bins;
        double mean = 0;
        for (size_t bin = 0; bin < bins; bin++)
            mean += rows[bins + bin] / (double)bins;
        for (size_t bin = 0; bin < bins; bin++) {
            misfit += pow(rows[bins + bin] - rows[2 * bins + bin], 2) / rows[2 * bins + bin];
            if_flat += pow(rows[bins + bin] - mean, 2) / mean;
        }
    }
    assert_that(misfit < 1.3 * (double)(aside * bins) && if_flat > 3 * misfit,
                "the misfit is %g, and %g if flat", misfit / (double)(aside * bins),
                if_flat / (double)(aside * bins));
}

TEST(a_hub_keeps_its_edges_and_its_targets_gain_none)
{
    const double chances[] = {0.05, 0.3};
    for (size_t run = 0; run < NCI_COUNT(chances); run++) {
        trains all = poisson_trains(7 + run, 16, 10, 900);
        train events = {0};
        add_poisson(&all, &events, 2);
        for (size_t target = 1; target <= 10; target++) {
            add_synapse(&all, &events, &all.units[target], 0.3, 0.01, 0.001);
            add_synapse(&all, &all.units[0], &all.units[target], chances[run],
                        0.0012 + 0.0003 * (double)target, 0.0004);
        }
        const ncorr_connections *found = connect_by(GLM, sampled(&all), NULL, 0);
        for (size_t target = 1; target <= 10; target++)
            assert_near(of_edge(found, 0, target, "direct"), 1, 0);
        assert_in_range(edge_count(found), 10, 11);
    }
}

TEST(the_echo_of_two_synapses_in_a_row_is_no_edge)
{
    trains all = poisson_trains(9, 10, 10, 900);
    add_synapse(&all, &all.units[0], &all.units[1], 0.3, 0.0015, 0.0003);
    add_synapse(&all, &all.units[1], &all.units[2], 0.3, 0.002, 0.0003);
    const ncorr_spikes *spikes = sampled(&all);
    const ncorr_connections *found = connect_by(GLM, spikes, NULL, 0);
    assert_int_equal(edge_count(found), 2);
    assert_true(find_edge(found, 0, 1, 1) >= 0 && find_edge(found, 1, 2, 1) >= 0);
    for (method how = 0; how < GLM; how++) {
        found = connect_by(how, spikes, NULL, 0);
        assert_near(of_edge(found, 0, 2, "shared_part"), 1, 0.2);
        assert_near(of_edge(found, 0, 2, "direct"), 0, 0);
        assert_near(of_edge(found, 1, 2, "direct"), 1, 0);
    }
}

TEST(an_edge_at_a_negative_lag_is_checked_as_its_mirror_image)
{
    trains all = poisson_trains(13, 11, 1, 900);
    add_poisson(&all, &all.units[0], 10);
    for (size_t target = 1; target < all.count; target++)
        add_synapse(&all, &all.units[0], &all.units[target], 0.3, 0.003, 0.0003);
    ncorr_jitter_test_options options;
    ncorr_jitter_test_options_init(&options, sizeof options);
    options.first_lag = -0.01;
    options.last_lag = -0.001;
    ncorr_connections *backward = NULL;
    assert_ok(ncorr_connections_by_jitter(context, sampled(&all), NULL, &options, &backward));
    const ncorr_connections *forward = connect_by(JITTER, sampled(&all), NULL, 0);
    const ncorr_array *mirrored = ncorr_connections_predictions(keep(backward));
    const size_t bins = ncorr_array_shape(mirrored)[2];
    for (size_t target = 1; target < all.count; target++) {
        assert_near(of_edge(backward, target, 0, "direct"), 1, 0);
        const double *a = ncorr_array_values(ncorr_connections_predictions(forward)) +
                          (size_t)find_edge(forward, 0, target, 1) * 3 * bins;
        const double *b =
            ncorr_array_values(mirrored) + (size_t)find_edge(backward, target, 0, 1) * 3 * bins;
        for (size_t k = bins; k < 3 * bins; k++)
            assert_near(a[k], b[k / bins * bins + bins - 1 - k % bins], 1e-3);
    }
}

TEST(with_too_few_units_it_says_that_it_could_not_check)
{
    for (size_t others = NCI_LEAST_WITNESSES - 1; others <= NCI_LEAST_WITNESSES; others++) {
        trains all = poisson_trains(10, others + 2, 10, 300);
        add_synapses(&all, 1, 0.1);
        const bool enough = others == NCI_LEAST_WITNESSES;
        FOR_EACH_METHOD (how) {
            const ncorr_connections *found = connect_by(how, sampled(&all), NULL, 0);
            assert_near(of_edge(found, 0, 1, "direct"), enough ? 1 : NAN, 0);
            assert_near(of_edge(found, 0, 1, "shared_part"), enough ? 0 : NAN, 0.05);
            assert_near(finding(found, "unchecked_edges"), enough ? 0 : finding(found, "edges"), 0);
            assert_contains(sentence(found),
                            enough ? "edges" : "could not be checked for shared input");
        }
    }
}

/* The outcome of each candidate that both tables have. Returns their number. */
static size_t compare_checks(const ncorr_table *part, const ncorr_table *whole)
{
    size_t compared = 0;
    for (size_t row = 0; row < ncorr_table_row_count(part); row++)
        for (size_t other = 0; other < ncorr_table_row_count(whole); other++) {
            const double a = ncorr_table_numbers(part, "shared_part")[row],
                         b = ncorr_table_numbers(whole, "shared_part")[other];
            if (ncorr_table_integers(part, "source")[row] !=
                    ncorr_table_integers(whole, "source")[other] ||
                ncorr_table_integers(part, "target")[row] !=
                    ncorr_table_integers(whole, "target")[other] ||
                isnan(a + b))
                continue;
            assert_near(a, b, 1e-5);
            assert_near(ncorr_table_numbers(part, "direct")[row],
                        ncorr_table_numbers(whole, "direct")[other], 0);
            compared++;
        }
    return compared;
}

TEST(blocks_budgets_trials_and_own_observed_time_leave_the_check_sound)
{
    trains all = rhythmic(11, RIPPLES);
    add_synapses(&all, 2, 0.05);
    ncorr_spikes *spikes = NULL;
    double starts[16], stops[16];
    int64_t ids[16];
    for (size_t unit = 0; unit < 16; unit++) {
        ids[unit] = (int64_t)unit;
        starts[unit] = 10.0 * (double)(unit % 5);
        stops[unit] = 900 - 15.0 * (double)(unit % 3);
    }
    assert_ok(ncorr_spikes_restrict(context, sampled(&all), starts, stops, ids, 16, &spikes));
    (void)keep(spikes);
    const ncorr_trials *designs[] = {NULL, periodic_trials(400, 2.2, 2, 4)};
    for (size_t k = 0; k < NCI_COUNT(designs); k++) {
        const ncorr_connections *whole = connect_by(GLM, spikes, designs[k], 0);
        assert_in_range(edge_count(whole), 2, 4);
        assert_true(of_edge(whole, 0, 1, "direct") == 1 && of_edge(whole, 2, 3, "direct") == 1);
        const ncorr_table *tests = ncorr_connections_tests(whole);
        const ncorr_connections *block =
            connect_block(GLM, spikes, designs[k], 0, (nci_pair_set){ids, 3, ids + 1, 4});
        assert_true(compare_checks(ncorr_connections_tests(block), tests) >= 4);
        assert_ok(ncorr_context_set_memory_budget(context, 12000000));
        assert_true(compare_checks(ncorr_connections_tests(connect_by(GLM, spikes, designs[k], 0)),
                                   tests) > 50);
        assert_ok(ncorr_context_set_memory_budget(context, 0));
    }
}

TEST(a_peak_too_sharp_or_too_strong_for_a_synapse_is_set_aside)
{
    const struct {
        double chance, lag, spread;
        bool implausible;
    } peaks[] = {{0.1, 0.001, 0.00004, true},
                 {0.1, 0.003, 0, true},
                 {0.1, 0.001, 0.00015, false},
                 {0.7, 0.002, 0.00003, false}};
    for (size_t k = 0; k < NCI_COUNT(peaks); k++) {
        trains all = poisson_trains(k, 2, 10, 300);
        add_synapse(&all, &all.units[0], &all.units[1], peaks[k].chance, peaks[k].lag,
                    peaks[k].spread);
        const ncorr_connections *found = connect_by(GLM, sampled(&all), NULL, 0);
        assert_int_equal(find_edge(found, 0, 1, 1) < 0, peaks[k].implausible);
        assert_int_equal(count_equal(ncorr_connections_set_aside(found), "implausible", 1),
                         peaks[k].implausible);
    }
    trains all = poisson_trains(4, 2, 5, 300);
    for (int k = 0; k < 2; k++)
        add_synapse(&all, &all.units[0], &all.units[1], 0.8, 0.002 + 0.0012 * k, 0.0003);
    const ncorr_connections *found = connect_by(GLM, sampled(&all), NULL, 0);
    assert_true(find_edge(found, 0, 1, 1) < 0);
    assert_contains(sentence(found), "too sharp or too strong for a synapse: 1");
}

TEST(an_edge_of_one_half_and_a_source_of_both_signs_are_counted)
{
    trains all = poisson_trains(12, 4, 20, 600);
    sort_train(&all.units[0]);
    train early = all.units[0];
    early.count /= 3;
    add_synapse(&all, &early, &all.units[1], 0.2, 0.002, 0.0004);
    add_synapse(&all, &all.units[0], &all.units[2], 0.1, 0.002, 0.0004);
    silence(&all, &all.units[0], &all.units[3], 0.8, 0.001, 0.005);
    const ncorr_connections *found = connect_by(GLM, sampled(&all), NULL, 0);
    assert_near(of_edge(found, 0, 1, "both_halves"), 0, 0);
    assert_near(of_edge(found, 0, 2, "both_halves"), 1, 0);
    assert_near(finding(found, "edges_in_both_halves"), 2, 0);
    assert_near(finding(found, "mixed_sources"), 1, 0);
    assert_contains(sentence(found), "both excite and inhibit");
}

/* The three synapses and the ringing units are model-labelled, from their correlograms. */
TEST(real_ringing_is_set_aside_and_real_synapses_stay)
{
    ncorr_spikes *clean = NULL;
    assert_ok(ncorr_spikes_clean(context, read_public("rat-ringing", NULL), NULL, &clean, NULL));
    const int64_t ids[] = {2, 5, 8, 13, 17, 23, 39, 213, 218};
    const ncorr_connections *found = connect_block(
        GLM, keep(clean), NULL, 0, (nci_pair_set){ids, NCI_COUNT(ids), ids, NCI_COUNT(ids)});
    assert_near(of_edge(found, 213, 13, "direct") + of_edge(found, 218, 39, "direct"), 2, 0);
    assert_true(find_edge(found, 13, 17, -1) >= 0);
    assert_true(find_edge(found, 2, 23, 1) < 0 && find_edge(found, 23, 5, 1) < 0 &&
                find_edge(found, 2, 8, -1) < 0);
    assert_true(finding(found, "shared_edges") >= 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(under_each_rhythm_glm_finds_nothing_and_jitters_edges_are_marked),
        LISTED(synapses_amid_ripples_are_direct_and_nothing_vanishes_unseen),
        LISTED(the_prediction_follows_ripples_and_stays_flat_under_a_synapse),
        LISTED(a_hub_keeps_its_edges_and_its_targets_gain_none),
        LISTED(the_echo_of_two_synapses_in_a_row_is_no_edge),
        LISTED(an_edge_at_a_negative_lag_is_checked_as_its_mirror_image),
        LISTED(with_too_few_units_it_says_that_it_could_not_check),
        LISTED(blocks_budgets_trials_and_own_observed_time_leave_the_check_sound),
        LISTED(a_peak_too_sharp_or_too_strong_for_a_synapse_is_set_aside),
        LISTED(an_edge_of_one_half_and_a_source_of_both_signs_are_counted),
        LISTED(real_ringing_is_set_aside_and_real_synapses_stay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
