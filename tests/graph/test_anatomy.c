#include "support/support.h"

#include <neurocorr/graph.h>
#include <neurocorr/io.h>
#include <stdio.h>

static const ncorr_table *table_of(const char *csv)
{
    const char *path = scratch_path("table.csv");
    FILE *file = fopen(path, "w");
    assert_that(file != NULL && fputs(csv, file) >= 0 && fclose(file) == 0, "cannot write %s",
                path);
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_read(context, path, &table));
    return keep(table);
}

static const ncorr_table *shares_of(const ncorr_table *const *tables, size_t count,
                                    const char *place, const char *module, uint64_t resamples,
                                    uint64_t sample_size)
{
    const ncorr_share_options options = {sizeof options, place, module, resamples, sample_size, 0};
    ncorr_table *shares = NULL;
    assert_ok(ncorr_modules_shares(context, tables, count, &options, &shares));
    return keep(shares);
}

static const ncorr_table *correlate(const ncorr_table *table, const char *measure,
                                    const ncorr_table *scores, const char *groups, int64_t method)
{
    const ncorr_hierarchy_options options = {sizeof options, "area", "score", groups, method};
    ncorr_table *result = NULL;
    assert_ok(ncorr_hierarchy_correlate(context, &table, 1, measure, scores, &options, &result));
    return keep(result);
}

TEST(shares_do_not_depend_on_how_many_units_a_place_has)
{
    /* Half of A's two units and a quarter of B's eight are x. */
    const ncorr_table *tables[] = {table_of("area,module\nA,x\nB,x\nB,y\nB,y\nB,y\n"),
                                   table_of("module,area\ny,A\nx,B\ny,B\ny,B\ny,B\n,B\n")};
    const ncorr_table *shares = shares_of(tables, 2, "area", "module", 400, 400);
    assert_warned("1 of 11 units");
    assert_string_equal(ncorr_table_texts(shares, "module")[2], "y");
    assert_string_equal(ncorr_table_texts(shares, "area")[1], "B");
    assert_all_near(ncorr_table_numbers(shares, "units"), ((double[]){1, 2, 1, 6}), 4, 0);
    assert_all_near(ncorr_table_numbers(shares, "share"), ((double[]){2. / 3, 1. / 3, .4, .6}), 4,
                    0.004);
    /* By the delta method for a / (a + b), from binomial variances. */
    const double spread = sqrt((.25 * .25 * .25 + .5 * .5 * .1875) / 400) / (.75 * .75);
    assert_near(ncorr_table_numbers(shares, "share_sd")[0], spread, 0.1 * spread);
}

TEST(the_default_sample_is_the_smallest_place_and_labels_pool_across_types)
{
    const ncorr_table *tables[] = {table_of("layer,module\n4,x\n4,x\n4,x\n"),
                                   table_of("layer,module\n4,y\n2/3,x\n")};
    const ncorr_table *shares = shares_of(tables, 2, "layer", "module", 4000, 0);
    assert_all_near(ncorr_table_numbers(shares, "units"), ((double[]){1, 3, 0, 1}), 4, 0);
    /* One unit from each: layer 2/3 has half of x three times in four, else all of it. */
    assert_all_near(ncorr_table_numbers(shares, "share"), ((double[]){.625, .375, 0, 1}), 4, 0.01);
}

TEST(area_means_are_correlated_within_each_group)
{
    const ncorr_table *table = table_of("area,module,value\nA,x,0\nA,x,2\nB,x,2\nC,x,6\nC,x,nan\n"
                                        "D,x,99\nA,y,3\nB,y,2\nC,y,1\nA,z,1\n");
    const ncorr_table *scores = table_of("area,score\nC,1\nA,-1\nB,0\nE,5\n");
    const ncorr_table *result =
        correlate(table, "value", scores, "module", NCORR_CORRELATION_PEARSON);
    assert_warned("such as 'D'");
    assert_all_near(ncorr_table_numbers(result, "areas"), ((double[]){3, 3, 1}), 3, 0);
    assert_all_near(ncorr_table_numbers(result, "r"), ((double[]){5 / sqrt(28), -1, NAN}), 3,
                    1e-14);
    result = correlate(table, "value", scores, NULL, NCORR_CORRELATION_SPEARMAN);
    assert_int_equal(ncorr_table_row_count(result), 1);
    assert_near(ncorr_table_numbers(result, "r")[0], 1, 1e-14);
}

TEST(the_published_units_give_the_published_correlations_with_the_hierarchy)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_read(context, data_path("jia2022/all_19_mice_units.csv"), &table));
    const ncorr_table *units = keep(table);
    const ncorr_table *scores =
        table_of("area,score\nV1,-0.5\nRL,-0.14\nLM,-0.13\nAL,0\nPM,0.12\nAM,0.29\n");
    const char *module = "published_module";
    const ncorr_table *result =
        correlate(units, "published_divergence", scores, module, NCORR_CORRELATION_SPEARMAN);
    assert_string_equal(ncorr_table_texts(result, module)[1], "driver");
    assert_near(ncorr_table_numbers(result, "r")[1], -0.94, 0.005);
    assert_near(ncorr_table_numbers(result, "p")[1], 0.0048, 0.00005);
    /* The drivers' rates in AL, AM, LM, PM, RL and V1, scaled to sum to 1, from pandas. */
    const ncorr_table *shares = shares_of(&units, 1, "area", module, 400, 0);
    assert_all_near(ncorr_table_numbers(shares, "share") + 6,
                    ((double[]){0.1774, 0.0549, 0.2058, 0.0238, 0.1858, 0.3523}), 6, 0.004);
    result = correlate(shares, "share", scores, module, NCORR_CORRELATION_SPEARMAN);
    assert_near(ncorr_table_numbers(result, "r")[0], 0.94, 0.005);
}

TEST(bad_input_is_named)
{
    const ncorr_table *good = table_of("area,module,value\nA,x,1\nB,x,inf\n");
    const ncorr_table *tables[] = {good, table_of("area,value\nA,1\n"), NULL};
    const ncorr_table *twice = table_of("area,score\nA,1\nA,2\n"),
                      *other = table_of("area,score\nZ,1\n");
    const ncorr_hierarchy_options pooled = {sizeof pooled, "area", "score", NULL, 0};
    const ncorr_share_options same = {sizeof same, "area", "area", 1, 0, 0};
    ncorr_table *out = NULL;
    assert_fails(ncorr_modules_shares(context, tables, 2, NULL, &out), NCORR_ERROR_DATA,
                 "table 1: there is no column 'module'");
    assert_fails(ncorr_modules_shares(context, tables + 2, 1, NULL, &out), NCORR_ERROR_ARGUMENT,
                 "table 0 is NULL");
    assert_fails(ncorr_modules_shares(context, tables, 0, NULL, &out), NCORR_ERROR_ARGUMENT,
                 "at least one");
    assert_fails(ncorr_modules_shares(context, tables, 1, &same, &out), NCORR_ERROR_ARGUMENT,
                 "must differ");
    assert_fails(ncorr_hierarchy_correlate(context, tables, 1, "module", other, NULL, &out),
                 NCORR_ERROR_DATA, "holds text");
    assert_fails(ncorr_hierarchy_correlate(context, tables, 1, "value", other, NULL, &out),
                 NCORR_ERROR_DATA, "infinite in row 1");
    assert_fails(ncorr_hierarchy_correlate(context, tables + 1, 1, "value", twice, &pooled, &out),
                 NCORR_ERROR_DATA, "'A' has two scores");
    assert_fails(ncorr_hierarchy_correlate(context, tables + 1, 1, "value", other, &pooled, &out),
                 NCORR_ERROR_DATA, "none of the 1 areas");
}

static ncorr_status share_and_correlate(void *data)
{
    const ncorr_table *const *tables = data;
    const ncorr_share_options options = {sizeof options, "area", "module", 2, 0, 0};
    NCI_AUTO ncorr_table *shares = NULL;
    NCI_AUTO ncorr_table *result = NULL;
    NCI_TRY(ncorr_modules_shares(context, tables, 2, &options, &shares));
    return ncorr_hierarchy_correlate(context, (const ncorr_table *[]){shares}, 1, "share",
                                     tables[2], NULL, &result);
}

TEST(faults_leak_nothing)
{
    const ncorr_table *tables[] = {table_of("area,module\nA,x\nB,y\n"),
                                   table_of("area,module\n7,x\n"),
                                   table_of("area,score\nA,1\nB,2\n7,3\n")};
    assert_survives_faults(share_and_correlate, tables);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(shares_do_not_depend_on_how_many_units_a_place_has),
        LISTED(the_default_sample_is_the_smallest_place_and_labels_pool_across_types),
        LISTED(area_means_are_correlated_within_each_group),
        LISTED(the_published_units_give_the_published_correlations_with_the_hierarchy),
        LISTED(bad_input_is_named),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
