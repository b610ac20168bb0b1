#include "stats/sample.h"

#include <neurocorr/io.h>
#include <string.h>

static ncorr_table *table_of(const double *y, const double *a, const double *b, size_t rows)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_table_create(context, rows, &table));
    assert_ok(ncorr_table_set_numbers(context, keep(table), "y", y, rows));
    assert_ok(ncorr_table_set_numbers(context, table, "a", a, rows));
    assert_ok(ncorr_table_set_numbers(context, table, "b", b, rows));
    return table;
}

static ncorr_table *sample_table(void)
{
    sample s = make_sample();
    for (size_t k = 0; k < ROWS; k++) {
        s.z[k] = s.z[k] > 0.2;
        s.whole_x[k] = fmod(s.whole_x[k], 3);
    }
    return table_of(s.y, s.z, s.whole_x, ROWS);
}

static const ncorr_table *anova(const ncorr_table *table, const char *response, const char *factors)
{
    ncorr_table *result = NULL;
    assert_ok(ncorr_stats_anova(context, table, response, factors, &result));
    return keep(result);
}

TEST(unequal_cells_equal_statsmodels)
{
    const ncorr_table *result = anova(sample_table(), "y", "a, b");
    assert_agrees(ncorr_table_numbers(result, "sum_of_squares"), 1e-10, 112.9391319476,
                  14.56619066206, 2.096153622823, 119.5639620588);
    assert_agrees(ncorr_table_numbers(result, "f"), 1e-10, 51.00795440495, 3.289345226635,
                  0.4733545697355);
    assert_agrees(ncorr_table_numbers(result, "p"), 1e-10, 2.42264643247e-09, 0.04487399474759,
                  0.6254692606373);
    assert_string_equal(ncorr_table_texts(result, "term")[2], "a:b");
    assert_agrees(ncorr_table_numbers(anova(sample_table(), "y", "b"), "p"), 1e-10,
                  0.2771023984157);
}

/* Three cells with means 2, 6 and 12, so each effect is a contrast of two of them. */
TEST(an_empty_cell_leaves_no_interaction_to_test)
{
    const ncorr_table *result =
        anova(table_of(VALUES(1, 3, 5, 7, 11, 13, NAN, 4), VALUES(0, 0, 1, 1, 0, 0, 1, NAN),
                       VALUES(0, 0, 0, 0, 1, 1, 1, 1), 8),
              "y", "a,b");
    assert_all_near(ncorr_table_numbers(result, "df"), VALUES(1, 1, 0, 3), 4, 0);
    assert_all_near(ncorr_table_numbers(result, "f"), VALUES(8, 50, NAN, NAN), 4, 1e-12);
}

TEST(the_published_units_give_the_statistics_of_jia_2022)
{
    ncorr_table *units = NULL;
    assert_ok(ncorr_table_read(context, data_path("jia2022/all_19_mice_units.csv"), &units));
    const size_t rows = ncorr_table_row_count(keep(units));
    const char *const *modules = ncorr_table_texts(units, "published_module");
    const char *const *areas = ncorr_table_texts(units, "area");
    const char *const hierarchy[] = {"V1", "RL", "LM", "AL", "PM", "AM"};
    double *divergence = NEW(double, rows), means[6] = {0}, drivers[6] = {0};
    for (size_t row = 0; row < rows; row++) {
        const bool weak = strcmp(modules[row], "weak") == 0;
        divergence[row] = weak ? NAN : ncorr_table_numbers(units, "published_divergence")[row];
        for (size_t k = 0; k < 6; k++)
            if (strcmp(areas[row], hierarchy[k]) == 0 && strcmp(modules[row], "driver") == 0)
                means[k] += (divergence[row] - means[k]) / ++drivers[k];
    }
    assert_ok(ncorr_table_set_numbers(context, units, "divergence", divergence, rows));
    const ncorr_table *result = anova(units, "divergence", "published_module,area");
    assert_all_near(ncorr_table_numbers(result, "f"), VALUES(1029.5, 35.4, 3.6), 3, 0.05);
    assert_agrees(ncorr_table_numbers(result, "p"), 0.01, 5.4e-184, 7.9e-35);

    ncorr_test_result r = {.size = sizeof r};
    assert_ok(ncorr_stats_correlate(context, NCORR_CORRELATION_SPEARMAN, means,
                                    VALUES(-0.5, -0.14, -0.13, 0, 0.12, 0.29), 6, NULL, 0, NULL,
                                    &r));
    assert_near(r.estimate, -0.94, 0.005);
    assert_near(r.p, 0.0048, 0.00005);
}

static ncorr_status run_anova(void *table)
{
    NCI_AUTO ncorr_table *result = NULL;
    return ncorr_stats_anova(context, table, "y", "a,b", &result);
}

TEST(bad_columns_are_named_and_faults_leak_nothing)
{
    ncorr_table *result = NULL;
    assert_fails(ncorr_stats_anova(context, sample_table(), "y", "a,c", &result), NCORR_ERROR_DATA,
                 "'c'");
    assert_fails(ncorr_stats_anova(context, sample_table(), "y", "", &result), NCORR_ERROR_ARGUMENT,
                 "one or two");
    assert_fails(run_anova(table_of(VALUES(1), VALUES(NAN), VALUES(1), 1)), NCORR_ERROR_DATA,
                 "none of the 1");
    assert_survives_faults(run_anova, sample_table());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(unequal_cells_equal_statsmodels),
        LISTED(an_empty_cell_leaves_no_interaction_to_test),
        LISTED(the_published_units_give_the_statistics_of_jia_2022),
        LISTED(bad_columns_are_named_and_faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
