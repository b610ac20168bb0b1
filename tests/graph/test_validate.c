#include "support/support.h"

#include <neurocorr/graph.h>

/* Unit noise, in which units 1 modulo 3 drive those that are 2 modulo 3. The first are silent. */
static const ncorr_graph *planted(size_t count, double strength, size_t silent)
{
    double *weights = NEW(double, (count * count));
    const char **modules = NEW(const char *, count);
    nci_random random = nci_random_stream(1, count);
    for (size_t i = 0; i < count; i++) {
        modules[i] = i < silent ? NULL : (const char *[]){"weak", "driver", "driven"}[i % 3];
        for (size_t j = 0; j < i; j++) {
            const double drive = i % 3 + j % 3 != 3 ? 0 : i % 3 == 1 ? strength : -strength;
            weights[i * count + j] = j < silent ? NAN : drive + nci_random_normal(&random);
            weights[j * count + i] = -weights[i * count + j];
        }
    }
    ncorr_table *units = NULL;
    ncorr_graph *graph = NULL;
    assert_ok(ncorr_table_create(context, count, &units));
    assert_ok(ncorr_table_set_texts(context, keep(units), "module", modules, count));
    assert_ok(ncorr_graph_create(context, weights, count, units, &graph));
    return keep(graph);
}

static ncorr_validation_options quick_options(void)
{
    ncorr_validation_options options;
    ncorr_validation_options_init(&options, sizeof options);
    options.controls = 19;
    options.max_clusters = 5;
    options.references = 10;
    return options;
}

static const ncorr_validation *validate(const ncorr_graph *graph)
{
    const ncorr_validation_options options = quick_options();
    ncorr_validation *validation = NULL;
    assert_ok(ncorr_graph_validate(context, graph, &options, &validation));
    return keep(validation);
}

TEST(planted_modules_pass_every_check)
{
    const ncorr_validation *found = validate(planted(90, 4, 0));
    const double ones[] = {1, 1, 1, 1, 1, 1};
    assert_near(ncorr_table_numbers(ncorr_validation_spectrum(found), "p")[0], 0.05, 1e-15);
    for (ncorr_k_criterion rule = NCORR_K_ELBOW; rule <= NCORR_K_SILHOUETTE; rule++)
        assert_int_equal(ncorr_k_scan_choice(ncorr_validation_k_scan(found), rule), 3);
    assert_all_near(ncorr_table_numbers(ncorr_validation_agreement(found), "adjusted_rand"), ones,
                    6, 0);
    const ncorr_table *separation = ncorr_validation_separation(found);
    assert_string_equal(ncorr_table_texts(separation, "module")[1], "driver");
    assert_all_near(ncorr_table_numbers(separation, "hit_rate"), ones, 3, 0);
    const ncorr_table *units = ncorr_validation_units(found);
    for (size_t unit = 0; unit < 90; unit++) {
        assert_int_equal(ncorr_table_integers(units, "spectral")[unit], unit % 3);
        assert_true(ncorr_table_numbers(units, "stability")[unit] > 0.7);
        assert_true(ncorr_table_numbers(units, "silhouette")[unit] > 0);
    }
}

TEST(noise_passes_none)
{
    const ncorr_validation *found = validate(planted(90, 0, 0));
    assert_true(ncorr_table_numbers(ncorr_validation_spectrum(found), "p")[0] > 0.05);
    assert_int_equal(ncorr_k_scan_choice(ncorr_validation_k_scan(found), NCORR_K_GAP), 1);
    for (size_t pair = 0; pair < 6; pair++)
        assert_true(ncorr_table_numbers(ncorr_validation_agreement(found), "adjusted_rand")[pair] <
                    0.5);
}

TEST(silent_units_are_no_structure_and_unlabelled_ones_are_named)
{
    const ncorr_validation *found = validate(planted(90, 0, 40));
    assert_int_equal(ncorr_table_row_count(ncorr_validation_spectrum(found)), 50);
    assert_true(ncorr_table_numbers(ncorr_validation_spectrum(found), "p")[0] > 0.05);
    assert_string_equal(ncorr_table_texts(ncorr_validation_separation(found), "module")[0], "none");
    assert_int_equal(ncorr_table_integers(ncorr_validation_separation(found), "size")[0], 40);
}

TEST(tiny_graphs_are_validated_or_refused)
{
    for (size_t count = 4; count < 8; count++)
        assert_int_equal(
            ncorr_table_row_count(ncorr_validation_units(validate(planted(count, 1, 0)))), count);
    ncorr_validation *validation = NULL;
    assert_fails(ncorr_graph_validate(context, planted(2, 1, 0), NULL, &validation),
                 NCORR_ERROR_DATA, "3 clusters from 2 rows");
    ncorr_validation_options options = quick_options();
    options.module_column = "layer";
    assert_fails(ncorr_graph_validate(context, planted(9, 1, 0), &options, &validation),
                 NCORR_ERROR_DATA, "no column 'layer'");
}

static ncorr_status validate_briefly(void *data)
{
    ncorr_consensus_options consensus;
    ncorr_consensus_options_init(&consensus, sizeof consensus);
    consensus.runs = 2;
    consensus.clusters = 1;
    ncorr_validation_options options = quick_options();
    options.consensus = &consensus;
    options.controls = options.max_clusters = options.references = 1;
    NCI_AUTO ncorr_validation *validation = NULL;
    return ncorr_graph_validate(context, *(const ncorr_graph **)data, &options, &validation);
}

TEST(faults_leak_nothing)
{
    const ncorr_graph *graph = planted(8, 3, 0);
    assert_survives_faults(validate_briefly, &graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(planted_modules_pass_every_check),
        LISTED(noise_passes_none),
        LISTED(silent_units_are_no_structure_and_unlabelled_ones_are_named),
        LISTED(tiny_graphs_are_validated_or_refused),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
