/* Pairs whose lag and strength are exact functions of distance, so each answer has a closed form.
 */
#include "support/support.h"

#include <neurocorr/neurocorr.h>

enum { PAIRS = 40 };

static ncorr_table *exact_pairs(const char *lag_column, bool has_distance)
{
    int64_t sources[PAIRS], targets[PAIRS];
    double distances[PAIRS], lags[PAIRS], strengths[PAIRS];
    for (int k = 0; k < PAIRS; k++) {
        sources[k] = k;
        targets[k] = PAIRS + k;
        distances[k] = 10.0 * (k * 7 % PAIRS);
        lags[k] = 1 + 0.01 * distances[k];
        strengths[k] = 0.1 * exp(-distances[k] / 500);
    }
    ncorr_table *pairs = NULL;
    assert_ok(ncorr_table_create(context, PAIRS, &pairs));
    assert_ok(ncorr_table_set_integers(context, pairs, "source", sources, PAIRS));
    assert_ok(ncorr_table_set_integers(context, pairs, "target", targets, PAIRS));
    assert_ok(ncorr_table_set_numbers(context, pairs, lag_column, lags, PAIRS));
    assert_ok(ncorr_table_set_numbers(context, pairs, "strength", strengths, PAIRS));
    if (has_distance)
        assert_ok(ncorr_table_set_numbers(context, pairs, "distance", distances, PAIRS));
    return keep(pairs);
}

static const ncorr_table *relate(const ncorr_table *pairs, ncorr_pair_relation relation)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_pairs_relate(context, pairs, relation, 0, &table));
    return keep(table);
}

TEST(trends_and_regressions_recover_the_functions)
{
    const char *const lag_columns[] = {"lag", "lag_ms"};
    for (size_t k = 0; k < 2; k++) {
        const ncorr_table *pairs = exact_pairs(lag_columns[k], true);
        const ncorr_table *trends = relate(pairs, NCORR_PAIRS_TRENDS);
        assert_int_equal(ncorr_table_row_count(trends), 2);
        assert_string_equal(*ncorr_table_texts(trends, "measure"), lag_columns[k]);
        assert_all_near(ncorr_table_numbers(trends, "estimate"), ((double[]){1, -1}), 2, 1e-12);
        assert_string_equal(ncorr_table_texts(trends, "finding")[1], "as in the paper");

        const ncorr_table *terms = relate(pairs, NCORR_PAIRS_REGRESSIONS);
        const double exact[] = {1, 0.01, 0.1, 1.0 / 500};
        assert_int_equal(ncorr_table_row_count(terms), 4);
        assert_all_near(ncorr_table_numbers(terms, "estimate"), exact, 4, 1e-6);
        assert_all_near(ncorr_table_numbers(terms, "low"), exact, 4, 1e-6);
    }
}

TEST(what_rests_on_an_absent_column_is_left_out)
{
    const ncorr_table *pairs = exact_pairs("lag", false);
    assert_int_equal(ncorr_table_row_count(relate(pairs, NCORR_PAIRS_TRENDS)), 0);
    assert_int_equal(ncorr_table_row_count(relate(pairs, NCORR_PAIRS_BINS)), 0);
    assert_int_equal(ncorr_table_row_count(relate(pairs, NCORR_PAIRS_REGRESSIONS)), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(trends_and_regressions_recover_the_functions),
        LISTED(what_rests_on_an_absent_column_is_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
