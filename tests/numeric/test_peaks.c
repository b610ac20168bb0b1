#include "numeric/peaks.h"
#include "numeric/smooth.h"
#include "support/support.h"

enum { COUNT = 200 };

/* From SciPy's gaussian_filter1d, find_peaks and peak_widths. Rounding makes plateaus and ties. */
TEST(first_peaks_equal_scipy)
{
    const struct {
        size_t start, stop;
        double share;
        nci_peak smooth, rounded;
    } cases[] = {{0, 200, 0, {8, 0.2448942545348, 4.958137594516}, {8, 2, 3}},
                 {30, 150, 0.5, {59, 0.5827087297961, 5.056936749264}, {59, 5, 5.75}},
                 {0, 200, 1, {119, 1.09076393093, 17.33265711614}, {119, 9, 17}},
                 {90, 200, 0.3, {105, 0.4746710702982, 11.34131597445}, {99, 4, 11}}};
    double noise[COUNT], curves[2][COUNT];
    for (int k = 0; k < COUNT; k++)
        noise[k] = cos(k * k * 0.37);
    NCI_SCRATCH(pool, context);
    nci_smoother smoother;
    assert_ok(nci_smoother_gaussian(context, &pool, 2, 4, &smoother));
    nci_smooth(&smoother, NCI_EDGE_REFLECT, noise, COUNT, curves[0]);
    for (int k = 0; k < COUNT; k++)
        curves[1][k] = rint(8 * curves[0][k]);
    for (size_t k = 0; k < NCI_COUNT(cases); k++)
        for (int rounded = 0; rounded < 2; rounded++) {
            const nci_peak expected = rounded ? cases[k].rounded : cases[k].smooth;
            nci_peak peak = {0};
            assert_true(nci_first_peak(curves[rounded], COUNT, cases[k].start, cases[k].stop,
                                       cases[k].share, &peak));
            assert_int_equal(peak.index, expected.index);
            assert_near(peak.prominence, expected.prominence, 1e-11);
            assert_near(peak.width, expected.width, 1e-10);
        }
}

TEST(ends_ripples_and_nan_are_no_peaks)
{
    const double curves[][4] = {
        {5, 1, 2, 3}, {1, 2, 2, 2}, {1, 1 + 1e-15, 1, 1}, {NAN, NAN, NAN, NAN}};
    nci_peak peak;
    for (size_t k = 0; k < NCI_COUNT(curves); k++)
        for (size_t count = 0; count <= 4; count++)
            assert_false(nci_first_peak(curves[k], count, 0, count, 0, &peak));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(first_peaks_equal_scipy),
        LISTED(ends_ripples_and_nan_are_no_peaks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
