/* The examples' common code: flags and loading, through recording_info. */
#include "support/support.h"

#include <stdio.h>
#include <string.h>

static const char *write_file(const char *name, const char *text)
{
    FILE *file = fopen(scratch_path(name), "w");
    assert_that(file != NULL && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s",
                name);
    return scratch_path(name);
}

static const char *info(const char *flags, int expected_status)
{
    const char *spikes =
        write_file("spikes.csv", "unit,time\n7,0.25\n7,2.5\n7,2.75\n3,1.5\n3,2.125\n");
    const char *output = NULL;
    const int status = run_example(text_of("recording_info %s %s", spikes, flags), &output);
    assert_that(status == expected_status, "%s gave status %d: %s", flags, status, output);
    return output;
}

#define HEADER "unit_id,spikes,first_s,last_s,area\n"

TEST(units_are_listed_with_inert_areas)
{
    const char *units =
        write_file("units.csv", "unit_id,area,quality\n7,\"=V1,a\",good\n3,CA1,mua\n");
    const char *seven = "7,3,0.250000,2.750000,\"'=V1,a\"\n",
               *three = "3,2,1.500000,2.125000,CA1\n";
    assert_string_equal(info(text_of("--units=%s", units), 0),
                        text_of(HEADER "%s%s", three, seven));
    assert_string_equal(info(text_of("--units %s --good-only", units), 0),
                        text_of(HEADER "%s", seven));
    assert_string_equal(info(text_of("--units %s --keep area=CA1,CA3", units), 0),
                        text_of(HEADER "%s", three));
}

TEST(windows_epochs_and_rates_select_spikes)
{
    assert_string_equal(info("--window 2,3 --min-rate 1", 0), HEADER "7,2,2.500000,2.750000,\n");
    const char *table = write_file("t.csv", "start,stop\n0,1\n2,3\n");
    assert_contains(info(text_of("--epochs %s", table), 0), "\n3,1,2.125000,");
    assert_string_equal(info(text_of("--trials %s --window 1,2 --min-rate 0", table), 0),
                        HEADER "3,2,1.500000,2.125000,\n");
    assert_contains(
        info(text_of("--trials %s", write_file("t.csv", "start,stop\n0,1000\n2000,3000\n")), 0),
        "warning: 1 of 2 trials lie outside");
    assert_contains(info(text_of("--merge %s --time-unit ms", scratch_path("spikes.csv")), 0),
                    "\n10007,3,0.000250,");
}

TEST(a_mistake_gets_one_line)
{
    const struct {
        const char *flags;
        int status;
        const char *text;
    } mistakes[] = {{"--nope", 2, "no flag --nope"},
                    {"extra", 2, "one argument too many"},
                    {"--seed -1", 2, "whole number"},
                    {"--min-rate nan", 2, "finite number"},
                    {"--window 2,1", 2, "later stop"},
                    {"--units", 2, "needs a value"},
                    {"--time-unit min", 2, "one of auto|s|ms"},
                    {"--condition a", 2, "give --trials"},
                    {"--units absent.csv", 1, "absent.csv: cannot open"},
                    {"--window 5,6", 1, "no spike lies"},
                    {"--trials absent", 1, "no interval table 'absent'"},
                    {"--min-rate 99", 1, "no unit fires"}};
    for (size_t k = 0; k < NCI_COUNT(mistakes); k++) {
        const char *output = info(mistakes[k].flags, mistakes[k].status);
        assert_contains(output, mistakes[k].text);
        assert_string_equal(strchr(output, '\n'), "\n");
    }
    assert_contains(info("--help", 0), "--sample-rate HZ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(units_are_listed_with_inert_areas),
        LISTED(windows_epochs_and_rates_select_spikes),
        LISTED(a_mistake_gets_one_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
