/* What a table holds and a reader does not use is named, and a refusal gives the true cause. */
#include "io/samples.h"

static const char *warnings_of(const char *column, const char *columns, size_t units)
{
    const size_t before = strlen(warnings());
    const char *path =
        write_text("s.csv", text_of("%s,unit,time\na,1,0.1\nb,1,0.2\na,2,0.3\nb,2,0.4\n", column));
    assert_int_equal(ncorr_spikes_unit_count(read_spikes(path, SPIKE_OPTIONS(.columns = columns))),
                     units);
    return warnings() + before;
}

TEST(a_column_that_may_be_a_site_splits_units_or_is_named)
{
    const char *const splitting[] = {"Channel Name", "electrode_label", "ChanID"};
    const char *const doubtful[] = {"Well", "recording_site", "Session ID", "brain area", "wire"};
    for (size_t k = 0; k < NCI_COUNT(splitting); k++)
        assert_contains(warnings_of(splitting[k], NULL, 4), "count as different units");
    for (size_t k = 0; k < NCI_COUNT(doubtful); k++) {
        const char *remedy = text_of("population=%s", doubtful[k]);
        assert_contains(warnings_of(doubtful[k], NULL, 2), remedy);
        assert_string_equal(warnings_of(doubtful[k], remedy, 4), "");
    }
    assert_string_equal(warnings_of("stimulus", NULL, 2), "");
    assert_string_equal(warnings_of("Channel Name", "channel=", 2), "");
    assert_string_equal(warnings_of("shank", "shank=", 2), "");
}

TEST(an_option_that_the_format_has_no_use_for_is_named)
{
    read_spikes(write_text("s.csv", "unit,time\n1,0.5\n"), SPIKE_OPTIONS(.variable = "st"));
    assert_warned("tables have no variables");
}

TEST(labels_that_look_alike_are_one_or_are_named)
{
    const ncorr_table *units = read_units(write_text(
        "u.csv", "unit,quality,area\n1,\uff47\uff4f\uff4f\uff44,CM\n2,single\u00a0unit,cm\n"));
    assert_string_equal(column_text(units, "quality"), "good|good");
    assert_string_equal(warnings(), "");
    read_units(write_text("u.csv", "unit,area\n1,V1\n2,V2\n3,\uff36\uff11\n"));
    assert_warned("the areas 'V1' and");
    read_trials(write_text("t.csv", "start,stop,condition\n0,1,go left\n2,3,go\u00a0left\n"), NULL);
    assert_warned("the conditions 'go left' and");
    read_spikes(write_text("s.csv", "unit,time\nu 1,0.5\nu\u202f1,0.75\n"), NULL);
    assert_warned("the units 'u 1' and");
}

TEST(the_description_of_a_plate_ends_its_spikes)
{
    const char *path = write_text("s.csv", "Investigator,x,Time (s),Electrode\r\n,,0.5,A1_11\r\n"
                                           ",,,\r\nWell Information,,,\r\nWell,A1,A2,A3,B1\r\n");
    assert_string_equal(
        trains_text(read_spikes(path, SPIKE_OPTIONS(.columns = "unit_id=Electrode"))), "0: 0.5");
}

TEST(a_refusal_names_the_true_cause)
{
    enum { COLUMNS = 5002 };
    static char text[COLUMNS * 16];
    for (const char *separator = ",;\t"; *separator != '\0'; separator++) {
        size_t used = 0;
        for (int k = 0; k < 2 * COLUMNS; k++)
            used +=
                (size_t)snprintf(text + used, sizeof text - used, "%s%d%c", k < COLUMNS ? "u " : "",
                                 k, (k + 1) % COLUMNS ? *separator : '\n');
        assert_refused(write_text("wide.csv", text), NULL, NCORR_ERROR_FORMAT,
                       "more than the limit of 4096 cells");
    }
    ncorr_trials *trials = NULL;
    const char *path = write_text("t.csv", "start,stop,condition\n0,1,\n2,3,\n");
    assert_int_equal(ncorr_trials_read(context, path, NULL, &trials), NCORR_ERROR_DATA);
    assert_contains(ncorr_context_error(context), "condition is empty in all 2 trials");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(a_column_that_may_be_a_site_splits_units_or_is_named),
        LISTED(an_option_that_the_format_has_no_use_for_is_named),
        LISTED(labels_that_look_alike_are_one_or_are_named),
        LISTED(the_description_of_a_plate_ends_its_spikes),
        LISTED(a_refusal_names_the_true_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
