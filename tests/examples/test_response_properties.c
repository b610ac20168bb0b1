#include "numeric/moments.h"
#include "support/support.h"

#include <neurocorr/io.h>
#include <neurocorr/model.h>
#include <stdio.h>
#include <string.h>

TEST(the_demo_gives_the_planted_properties)
{
    (void)example_output(
        text_of("response_properties demo %s --temporal-frequency 2 --orientation --no-plot",
                scratch_path("out")),
        0);
    ncorr_spikes *spikes = NULL;
    assert_ok(ncorr_spikes_simulate(context, NULL, &spikes, NULL, NULL));
    const ncorr_table *truth = ncorr_spikes_units(keep(spikes)),
                      *units = written_table("out/units.csv");
    const size_t count = ncorr_table_row_count(units);
    assert_int_equal(count, ncorr_spikes_unit_count(spikes));
    assert_true(nci_pearson(ncorr_table_numbers(units, "first_peak_ms"),
                            ncorr_table_numbers(truth, "planted_latency"), count) > 0.8);
    assert_true(nci_pearson(ncorr_table_numbers(units, "f1_f0"),
                            ncorr_table_numbers(truth, "planted_modulation"), count) > 0.8);
    size_t near = 0;
    for (size_t unit = 0; unit < count; unit++)
        near += fabs(remainder(ncorr_table_numbers(units, "preferred_angle")[unit] -
                                   ncorr_table_numbers(truth, "planted_direction")[unit],
                               180)) < 45;
    assert_true(near > count * 9 / 10);
    assert_int_equal(ncorr_array_length(written_array("out/signal_correlation.npy")),
                     count * count);
}

static const char *file_with(const char *name, const char *text)
{
    FILE *file = fopen(scratch_path(name), "w");
    assert_that(file != NULL && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s",
                name);
    return scratch_path(name);
}

TEST(a_unit_without_a_response_is_nan_in_the_files)
{
    const char *spikes = file_with("spikes.csv", "unit_id,time_s\n3,0.04\n3,2.06\n3,2.4\n8,1.5\n");
    const char *trials =
        file_with("trials.csv", "start_time,stop_time,condition\n0,1,up\n2,2.5,down\n");
    const char *command =
        text_of("response_properties %s %s --trials %s", spikes, scratch_path("out"), trials);
    example_output(command, 0);
    const ncorr_table *units = written_table("out/units.csv");
    assert_all_near(ncorr_table_numbers(units, "first_spike_ms"), ((double[]){50, NAN}), 2, 1e-9);
    assert_string_equal(ncorr_table_texts(units, "preferred_condition")[0], "down");
    assert_all_near(ncorr_array_values(written_array("out/tuning.npy")), ((double[]){4, 1, 0, 0}),
                    4, 1e-12);
    const char *output = example_output(text_of("%s --temporal-frequency 1", command), 1);
    assert_contains(output, "shorter than one cycle");

    file_with("trials.csv", "start_time,stop_time,condition\n0,1,45\n2,2.5,-45\n");
    example_output(text_of("%s --no-plot", command), 0);
    const double *preferred =
        ncorr_table_numbers(written_table("out/units.csv"), "preferred_condition");
    assert_non_null(preferred);
    assert_all_near(preferred, ((double[]){-45, NAN}), 2, 0);
}

TEST(a_list_of_onsets_gives_each_units_psth)
{
    const char *spikes =
        file_with("s.csv", "unit,time\n1,1.0105\n1,3.0105\n2,3.2005\n2,0.5\n2,4\n");
    (void)example_output(text_of("response_properties %s %s --trials %s --window 0,0.5 --no-plot",
                                 spikes, scratch_path("out"), file_with("onsets.txt", "1\n3\n")),
                         0);
    const ncorr_array *psth = written_array("out/psth.npy");
    assert_int_equal(ncorr_array_length(psth), 2 * 500);
    for (size_t k = 0; k < ncorr_array_length(psth); k++)
        assert_near(ncorr_array_values(psth)[k], k == 10 ? 1000 : k == 700 ? 500 : 0, 1e-9);
    assert_near(ncorr_table_numbers(written_table("out/psth_times.csv"), "time_s")[10], 0.0105,
                1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_demo_gives_the_planted_properties),
        LISTED(a_unit_without_a_response_is_nan_in_the_files),
        LISTED(a_list_of_onsets_gives_each_units_psth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
