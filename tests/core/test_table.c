#include "core/groups.h"
#include "core/sort.h"
#include "support/support.h"

static ncorr_status fill(ncorr_table **out)
{
    NCI_TRY(ncorr_table_create(context, 4, out));
    NCI_TRY(ncorr_table_set_integers(context, *out, "id", (int64_t[]){10, 9, 10, 9}, 4));
    NCI_TRY(ncorr_table_set_numbers(context, *out, "x", (double[]){0.5, NAN, 0.5, -1}, 4));
    return ncorr_table_set_texts(context, *out, "name", (const char *[]){"b", "a", "b", NULL}, 4);
}

static ncorr_table *sample(void)
{
    ncorr_table *table = NULL;
    assert_ok(fill(&table));
    return keep(table);
}

TEST(columns_keep_their_type_order_and_values)
{
    ncorr_table *table = sample(), *copy = NULL;
    assert_ok(ncorr_table_set_numbers(context, table, "id", (double[]){1, 2, 3, 4}, 4));
    assert_int_equal(ncorr_table_column_count(table), 3);
    assert_null(ncorr_table_integers(table, "id"));
    assert_ok(ncorr_table_copy(context, table, "name, id", &copy));
    keep(copy);
    assert_string_equal(ncorr_table_column_name(copy, 1), "id");
    assert_string_equal(ncorr_table_texts(copy, "name")[3], "");
    assert_near(ncorr_table_numbers(copy, "id")[3], 4, 0);
    assert_int_equal(ncorr_table_column_type(copy, "x"), NCORR_COLUMN_ABSENT);
    assert_fails(ncorr_table_create(context, SIZE_MAX, &copy), NCORR_ERROR_ARGUMENT, "rows");
    assert_fails(ncorr_table_copy(context, table, "y", &copy), NCORR_ERROR_DATA, "id, x, name");
    assert_fails(ncorr_table_set_numbers(context, table, "y", (double[]){1}, 1),
                 NCORR_ERROR_ARGUMENT, "4 rows");
}

TEST(groups_ascend_by_value_and_skip_missing_ones)
{
    NCI_SCRATCH(scratch, context);
    nci_groups groups;
    assert_ok(nci_table_group(context, &scratch, sample(), "id,x", &groups));
    assert_int_equal(groups.count, 2);
    assert_memory_equal(groups.of_row, ((int64_t[]){1, -1, 1, 0}), 4 * sizeof(int64_t));
    assert_string_equal(groups.names[0], "9, -1");
    assert_string_equal(groups.names[1], "10, 0.5");
}

TEST(sorts_and_searches_agree_with_counting)
{
    nci_random random = nci_random_stream(5, 0);
    for (size_t count = 0; count < 100; count++) {
        int64_t values[100] = {0}, sorted[100] = {0}, spare[100];
        size_t order[200];
        for (size_t k = 0; k < count; k++)
            sorted[k] = values[k] = (int64_t)nci_random_bits(&random) >> (count % 2 ? 60 : 0);
        nci_order_integers(values, count, order, order + count);
        nci_sort_integers(sorted, count, spare);
        for (size_t k = 0; k < count; k++) {
            size_t below = 0, equal_before = 0;
            for (size_t other = 0; other < count; other++) {
                below += values[other] < values[k];
                equal_before += other < k && values[other] == values[k];
            }
            assert_int_equal(order[below + equal_before], k);
            assert_int_equal(sorted[below + equal_before], values[k]);
            assert_int_equal(nci_count_below_near(sorted, count, values[k]), below);
        }
    }
}

static ncorr_status build_and_copy(void *data)
{
    NCI_AUTO ncorr_table *table = NULL;
    NCI_AUTO ncorr_table *copy = NULL;
    NCI_TRY(fill(&table));
    return ncorr_table_copy(context, table, data, &copy);
}

TEST(faults_leak_nothing)
{
    assert_survives_faults(build_and_copy, text_of("name,id,x"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(columns_keep_their_type_order_and_values),
        LISTED(groups_ascend_by_value_and_skip_missing_ones),
        LISTED(sorts_and_searches_agree_with_counting),
        LISTED(faults_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
