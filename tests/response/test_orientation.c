#include "support/support.h"

#include <neurocorr/response.h>

static void check(const double *responses, const double *angles, size_t count, double preferred,
                  double okun, double muir)
{
    ncorr_table *table = NULL;
    assert_ok(ncorr_response_orientation(context, responses, 1, count, angles, &table));
    assert_near(*ncorr_table_numbers(keep(table), "preferred_angle"), preferred, 0);
    assert_near(*ncorr_table_numbers(table, "osi_okun"), okun, 1e-15);
    assert_near(*ncorr_table_numbers(table, "osi_muir"), muir, 1e-15);
}

TEST(orientations_repeat_after_half_a_turn)
{
    check((double[]){3, 2, 4, 10}, (double[]){0, 45, 90, 135}, 4, 135, 8.0 / 12, 8.0 / 19);
    check((double[]){10, 3, 2, 4}, (double[]){-45, 0, 45, 90}, 4, 315, 8.0 / 12, 8.0 / 19);
}

TEST(directions_average_both_orthogonal_responses)
{
    check((double[]){1, 10, 3, 8}, (double[]){0, 90, 180, 270}, 4, 90, 8.0 / 12, 9.0 / 22);
}

TEST(an_orthogonal_that_was_not_shown_is_interpolated)
{
    check((double[]){9, 4, 2}, (double[]){0, 60, 120}, 3, 0, 6.0 / 12, 7.0 / 15);
}

TEST(repeats_are_averaged_and_blanks_left_out)
{
    check((double[]){12, 2, 4, 50, NAN}, (double[]){0, 90, 360, NAN, 90}, 5, 0, 0.6, 0.6);
}

TEST(what_is_undefined_is_nan)
{
    check((double[]){0, 0}, (double[]){0, 90}, 2, NAN, NAN, NAN);
    check((double[]){3, 3}, (double[]){0, 90}, 2, NAN, 0, 0);
    check((double[]){3, NAN}, (double[]){0, 90}, 2, NAN, NAN, NAN);
    check((double[]){3, 1}, NULL, 2, NAN, NAN, 0.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(orientations_repeat_after_half_a_turn),
        LISTED(directions_average_both_orthogonal_responses),
        LISTED(an_orthogonal_that_was_not_shown_is_interpolated),
        LISTED(repeats_are_averaged_and_blanks_left_out),
        LISTED(what_is_undefined_is_nan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
