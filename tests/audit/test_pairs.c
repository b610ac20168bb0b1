/* Split and double-counted units are flagged, and synapses and synchrony are not. */
#include "support/trains.h"

#include <neurocorr/neurocorr.h>
#include <string.h>

static const ncorr_table *flagged_in(const ncorr_spikes *spikes)
{
    ncorr_audit *audit = NULL;
    assert_ok(ncorr_audit_compute(context, spikes, NULL, &audit));
    return ncorr_audit_pairs(keep(audit));
}

static const char *kind_of(const trains *pair)
{
    const ncorr_table *flagged = flagged_in(sampled(pair));
    return ncorr_table_row_count(flagged) > 0 ? *ncorr_table_texts(flagged, "kind") : "";
}

typedef enum cut { AT_RANDOM, BY_BURST, BY_DRIFT, CUTS } cut;

static trains cut_in_two(const train *cell, cut how, uint64_t seed)
{
    trains halves = poisson_trains(seed, 2, 0, 0);
    for (size_t k = 0; k < cell->count; k++) {
        const double chance = how == BY_DRIFT ? 2.0 * (double)k / (double)cell->count - 0.5 : 0.5;
        const bool second = how == BY_BURST ? k > 0 && cell->times[k] - cell->times[k - 1] < 0.01
                                            : nci_random_uniform(&halves.random) < chance;
        add_spike(&halves.units[second], cell->times[k]);
    }
    return halves;
}

static train bursting_cell(uint64_t seed)
{
    trains all = poisson_trains(seed, 1, 4, 900);
    add_clumps(&all, all.units, 2000, 3, 0.004);
    make_refractory(all.units, 0.0025);
    return all.units[0];
}

TEST(a_cell_cut_in_two_is_flagged_and_has_no_edge)
{
    for (cut how = 0; how < CUTS; how++) {
        const train cell = bursting_cell(how);
        const trains halves = cut_in_two(&cell, how, 1);
        assert_string_equal(kind_of(&halves), "split");
        ncorr_jitter_test_options options;
        ncorr_jitter_test_options_init(&options, sizeof options);
        for (options.audit = 0; options.audit < 2; options.audit++) {
            ncorr_connections *found = NULL;
            assert_ok(
                ncorr_connections_by_jitter(context, sampled(&halves), NULL, &options, &found));
            assert_int_equal(ncorr_table_row_count(ncorr_connections_edges(keep(found))) == 0,
                             options.audit);
            assert_near(first_number(ncorr_connections_tests(found), "flagged"),
                        (double)options.audit, 0);
        }
    }
}

/* The limit of the method: the cell's intervals from 1 to 2 ms are rare, and later ones common. */
static bool has_gap(const train *cell)
{
    double inside = 0, later = 0;
    for (size_t k = 0; k < cell->count; k++)
        for (size_t next = k + 1; next < cell->count && cell->times[next] - cell->times[k] < 0.02;
             next++) {
            const double lag = cell->times[next] - cell->times[k];
            inside += lag >= 0.001 && lag < 0.002;
            later += lag >= 0.002;
        }
    return inside < 0.2 * later / 18 && later / 18 > 32;
}

TEST(real_cells_cut_in_two_are_flagged)
{
    const trains real = trains_of(read_public("retina-lgn", NULL), 0);
    double flagged = 0, cases = 0;
    for (size_t unit = 0; unit < real.count; unit++)
        for (cut how = 0; how < CUTS && has_gap(&real.units[unit]); how++) {
            cases++;
            const trains halves = cut_in_two(&real.units[unit], how, unit);
            flagged += strcmp(kind_of(&halves), "split") == 0;
        }
    print_message("%.0f of %.0f\n", flagged, cases);
    assert_true(cases > 30 && flagged >= 0.9 * cases);
}

TEST(double_counted_spikes_are_flagged_at_any_small_offset)
{
    for (int ticks = -14; ticks <= 14; ticks += 2) {
        trains pair = poisson_trains(1, 2, 8, 300);
        add_synapse(&pair, &pair.units[0], &pair.units[1], 0.03, ticks / 30000.0, 0.00002);
        const ncorr_table *flagged = flagged_in(sampled(&pair));
        assert_int_equal(ncorr_table_row_count(flagged), 1);
        assert_string_equal(*ncorr_table_texts(flagged, "kind"), "duplicate");
        assert_near(first_number(flagged, "lag"), ticks / 30000.0, 0.000101);
    }
}

TEST(synchrony_and_synapses_behind_a_dead_time_are_not_flagged)
{
    for (uint64_t seed = 0; seed < 24; seed++) {
        trains pair = poisson_trains(seed, 2, seed % 2 ? 2 : 12, 900);
        if (seed % 3 == 0)
            add_clumps(&pair, &pair.units[0], 1000, 3, 0.004);
        make_refractory(&pair.units[0], 0.002);
        if (seed < 6) {
            add_synapse(&pair, &pair.units[0], &pair.units[1], 0.2, 0, 0.0004);
            assert_string_equal(kind_of(&pair), "");
            continue;
        }
        add_synapse(&pair, &pair.units[0], &pair.units[1], 0.1, 0.0015 + 0.0001 * (double)seed,
                    0.0003);
        make_refractory(&pair.units[1], 0.002);
        silence(&pair, &pair.units[0], &pair.units[1], 1, -0.001, 0.001);
        assert_string_equal(kind_of(&pair), "");
        ncorr_connections *found = NULL;
        assert_ok(ncorr_connections_by_synapse(context, sampled(&pair), NULL, NULL, &found));
        assert_true(first_number(ncorr_connections_verdict(keep(found)), "peaks") >= 1);
    }
}

TEST(known_synapses_are_not_flagged)
{
    assert_int_equal(ncorr_table_row_count(flagged_in(read_public("retina-lgn", NULL))), 0);
    assert_int_equal(ncorr_table_row_count(flagged_in(read_public("known-synapses", NULL))), 0);
}

TEST(distant_units_are_no_split_cell)
{
    const train cell = bursting_cell(0);
    const trains halves = cut_in_two(&cell, AT_RANDOM, 1);
    for (int far = 0; far < 2; far++) {
        ncorr_table *units = NULL;
        ncorr_spikes *placed = NULL;
        assert_ok(ncorr_table_create(context, 2, &units));
        assert_ok(ncorr_table_set_integers(context, keep(units), "unit_id", (int64_t[]){0, 1}, 2));
        assert_ok(ncorr_table_set_numbers(context, units, "x", (double[]){0, far ? 300 : 30}, 2));
        assert_ok(ncorr_table_set_numbers(context, units, "y", (double[]){0, 40}, 2));
        assert_ok(ncorr_spikes_annotate(context, sampled(&halves), units, &placed));
        const ncorr_table *flagged = flagged_in(keep(placed));
        assert_int_equal(ncorr_table_row_count(flagged), !far);
        if (!far)
            assert_near(first_number(flagged, "distance"), 50, 1e-12);
    }
}

/* One cell has its first spikes in four units, and its later ones in four others. */
TEST(flagged_pairs_cannot_make_modules_pass)
{
    trains all = poisson_trains(1, 4, 8, 900);
    const train cell = bursting_cell(0);
    const trains halves = cut_in_two(&cell, BY_BURST, 1);
    for (size_t unit = 0; unit < 8; unit++)
        add_synapse(&all, &halves.units[unit / 4], add_unit(&all), 0.7, 0, 0);
    ncorr_modules_options options;
    ncorr_modules_options_init(&options, sizeof options);
    for (options.audit = 0; options.audit < 2; options.audit++) {
        ncorr_graph *graph = NULL;
        assert_ok(ncorr_modules_compute(context, sampled(&all), NULL, &options, &graph));
        assert_near(first_number(ncorr_graph_verdict(keep(graph)), "trusted"), !options.audit, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_cell_cut_in_two_is_flagged_and_has_no_edge),
        LISTED(real_cells_cut_in_two_are_flagged),
        LISTED(double_counted_spikes_are_flagged_at_any_small_offset),
        LISTED(synchrony_and_synapses_behind_a_dead_time_are_not_flagged),
        LISTED(known_synapses_are_not_flagged),
        LISTED(distant_units_are_no_split_cell),
        LISTED(flagged_pairs_cannot_make_modules_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
