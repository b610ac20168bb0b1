/* Faults of the recording that relate units: hum from the mains, and a detector's dead time. */
#include "connections/methods.h"

#include <neurocorr/neurocorr.h>
#include <string.h>

static const ncorr_audit *audit_of(const ncorr_spikes *spikes)
{
    ncorr_audit *audit = NULL;
    assert_ok(ncorr_audit_compute(context, spikes, NULL, &audit));
    return keep(audit);
}

static double finding(const ncorr_audit *audit, const char *name)
{
    return first_number(ncorr_audit_verdict(audit), name);
}

static void round_times(trains *all, double step)
{
    for (train *unit = all->units; unit < all->units + all->count; unit++)
        for (size_t k = 0; k < unit->count; k++)
            unit->times[k] = round(unit->times[k] / step) * step;
}

TEST(units_locked_to_either_mains_are_named_and_no_pair_of_them_is_an_edge)
{
    for (size_t run = 0; run < 4; run++) {
        const double hertz = run % 2 ? 60 : 50;
        trains all = poisson_trains(run, 12, 5, 600);
        for (size_t unit = 0; unit < 8; unit++)
            add_hum(&all, &all.units[unit], hertz, 3);
        add_synapse(&all, &all.units[0], &all.units[8], 0.05, 0.002, 0.0004);
        round_times(&all, run < 2 ? 1e-9 : 0.001);
        const ncorr_spikes *spikes = run < 2 ? sampled(&all) : in_seconds(&all);
        const ncorr_audit *audit = audit_of(spikes);
        for (size_t unit = 0; unit < all.count; unit++)
            assert_that(ncorr_table_integers(ncorr_audit_units(audit), "mains_locked")[unit] ==
                            (unit < 8),
                        "run %zu, unit %zu", run, unit);
        assert_near(finding(audit, "mains_units"), 8, 0);
        assert_warned(text_of("locked to the mains at %.0f Hz", hertz));
        FOR_EACH_METHOD (how) {
            const ncorr_connections *found = connect_by(how, spikes, NULL, 0);
            const int64_t *targets = ncorr_table_integers(ncorr_connections_edges(found), "target");
            const int64_t *sources = ncorr_table_integers(ncorr_connections_edges(found), "source");
            for (size_t edge = 0; edge < edge_count(found); edge++)
                assert_true(sources[edge] >= 8 || targets[edge] >= 8);
            assert_true(how == FLANK || find_edge(found, 0, 8, 1) >= 0);
            assert_true(how != JITTER ||
                        first_number(ncorr_connections_verdict(found), "set_aside") > 5);
        }
        const int64_t ids[] = {3, 5, 9};
        const ncorr_table *tests = ncorr_connections_tests(
            connect_block(GLM, spikes, NULL, 0, (nci_pair_set){ids, 1, ids + 1, 2}));
        assert_all_near(ncorr_table_numbers(tests, "flagged"), ((const double[]){1, 0}), 2, 0);
    }
}

TEST(a_sparse_cluster_shows_its_hum_beside_a_cluster_of_pure_hum)
{
    trains all = poisson_trains(4, 3, 0.1, 600);
    add_hum(&all, &all.units[1], 60, 0.1);
    assert_near(finding(audit_of(sampled(&all)), "mains_units"), 0, 0);
    add_hum(&all, &all.units[0], 60, 20);
    assert_all_near(ncorr_table_numbers(ncorr_audit_units(audit_of(sampled(&all))), "mains_locked"),
                    ((const double[]){1, 1, 0}), 3, 0);
}

TEST(gamma_and_pulse_trains_are_not_the_mains)
{
    trains all = poisson_trains(5, 4, 30, 600);
    impose_rhythm(&all, GAMMA);
    const double frequencies[] = {10, 20, 25, 30, 40};
    for (size_t k = 0; k < NCI_COUNT(frequencies); k++) {
        train *unit = add_unit(&all);
        add_poisson(&all, unit, 5);
        add_hum(&all, unit, frequencies[k], 3);
    }
    assert_near(finding(audit_of(sampled(&all)), "mains_units"), 0, 0);
}

TEST(real_hum_is_named_and_a_clean_recording_has_none)
{
    const ncorr_spikes *spikes = read_public("rat-mains", NULL);
    const int64_t *locked =
        ncorr_table_integers(ncorr_audit_units(audit_of(spikes)), "mains_locked");
    /* These are model-labelled, from the combs in their correlograms. */
    const int64_t ids[] = {13, 18, 31, 32, 33, 34, 36, 37, 38, 104, 105};
    for (size_t k = 0; k < NCI_COUNT(ids); k++)
        assert_that(locked[ncorr_spikes_unit_index(spikes, ids[k])], "unit %d", (int)ids[k]);
    assert_true(finding(audit_of(spikes), "mains_units") <= 15);
    assert_near(finding(audit_of(read_public("allen-gratings", NULL)), "mains_units"), 0, 0);
}

TEST(a_long_dead_time_is_measured_and_makes_neither_splits_nor_edges)
{
    const double dead_times[] = {0.0015, 0.0021, 0.003, 0.004};
    for (size_t run = 0; run < NCI_COUNT(dead_times); run++) {
        /* One electrode with three units, or two with four each. */
        const size_t size = run % 2 ? 4 : 3;
        trains all = poisson_trains(run, run % 2 ? 8 : 3, 15, 600);
        add_synapse(&all, &all.units[0], &all.units[1], 0.1, dead_times[run] + 0.0015, 0.0003);
        for (size_t first = 0; first < all.count; first += size)
            impose_dead_time(all.units + first, size, dead_times[run]);
        const ncorr_spikes *spikes = sampled(&all);
        const ncorr_audit *audit = audit_of(spikes);
        assert_near(finding(audit, "dead_time"), dead_times[run], 0.00005);
        assert_near(finding(audit, "splits"), 0, 0);
        FOR_EACH_METHOD (how) {
            const ncorr_connections *found = connect_by(how, spikes, NULL, 0);
            assert_true(find_edge(found, 0, 1, 1) >= 0);
            assert_true(find_edge(found, 0, 2, -1) < 0 && find_edge(found, 2, 1, -1) < 0);
            assert_true(how != GLM || edge_count(found) == 1);
        }
    }
}

/* Deals the spikes of a refractory cell out to `parts` new units. */
static void add_split_cell(trains *all, size_t parts, double refractory_period)
{
    train cell = {0}, *units = all->units + all->count;
    add_poisson(all, &cell, 30);
    make_refractory(&cell, refractory_period);
    for (size_t k = 0; k < parts; k++)
        (void)add_unit(all);
    for (size_t k = 0; k < cell.count; k++)
        add_spike(&units[nci_random_below(&all->random, parts)], cell.times[k]);
}

TEST(split_cells_are_no_dead_time_and_still_show_beyond_one)
{
    trains all = poisson_trains(6, 2, 10, 600);
    for (size_t cell = 0; cell < 4; cell++)
        add_split_cell(&all, cell ? 2 : 3, 0.003);
    const ncorr_audit *audit = audit_of(sampled(&all));
    assert_near(finding(audit, "dead_time"), NAN, 0);
    assert_near(finding(audit, "splits"), 6, 0);

    all = poisson_trains(7, 4, 10, 600);
    add_split_cell(&all, 2, 0.005);
    impose_dead_time(all.units, all.count, 0.0021);
    audit = audit_of(sampled(&all));
    assert_near(finding(audit, "dead_time"), 0.0021, 0.00005);
    assert_near(finding(audit, "splits"), 1, 0);
    assert_near(first_number(ncorr_audit_pairs(audit), "first"), 4, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(units_locked_to_either_mains_are_named_and_no_pair_of_them_is_an_edge),
        LISTED(a_sparse_cluster_shows_its_hum_beside_a_cluster_of_pure_hum),
        LISTED(gamma_and_pulse_trains_are_not_the_mains),
        LISTED(real_hum_is_named_and_a_clean_recording_has_none),
        LISTED(a_long_dead_time_is_measured_and_makes_neither_splits_nor_edges),
        LISTED(split_cells_are_no_dead_time_and_still_show_beyond_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
