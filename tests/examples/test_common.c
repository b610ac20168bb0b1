/* The examples' common code: flags, loading, staged output and figures. */
#include "support/support.h"

#include <neurocorr/io.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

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
    return example_output(text_of("recording_info %s %s", spikes, flags), expected_status);
}

#define HEADER "unit_id,spikes,first_s,last_s,area,quality\n"

TEST(units_are_listed_with_inert_areas)
{
    const char *units =
        write_file("units.csv", "unit_id,area,quality\n7,\"=V1,a\",good\n3,CA1,mua\n");
    const char *seven = "7,3,0.250000,2.750000,\"'=V1,a\",good\n",
               *three = "3,2,1.500000,2.125000,CA1,mua\n";
    assert_string_equal(info(text_of("--units=%s", units), 0),
                        text_of(HEADER "%s%s", three, seven));
    assert_string_equal(info(text_of("--units %s --good-only", units), 0),
                        text_of(HEADER "%s", seven));
    assert_string_equal(info(text_of("--units %s --keep area=CA1,CA3", units), 0),
                        text_of(HEADER "%s", three));
}

TEST(windows_epochs_and_rates_select_spikes)
{
    assert_string_equal(info("--window 2,3 --min-rate 1", 0), HEADER "7,2,2.500000,2.750000,,\n");
    const char *table = write_file("t.csv", "start,stop\n0,1\n2,3\n");
    assert_contains(info(text_of("--epochs %s", table), 0), "\n3,1,2.125000,");
    assert_string_equal(info(text_of("--trials %s --window 1,2 --min-rate 0", table), 0),
                        HEADER "3,2,1.500000,2.125000,,\n");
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

static const char *listing(const char *folder)
{
    char *names = NEW(char, 200);
    FILE *pipe = popen(text_of("LC_ALL=C ls -A '%s' | tr '\\n' ' '", scratch_path(folder)), "r");
    assert_true(fread(names, 1, 199, pipe) < 199 && pclose(pipe) == 0);
    return names;
}

static const char *run_correlograms(const char *flags, int expected_status)
{
    const char *spikes = write_file("spikes.csv", "unit,time\n1,0.25\n2,0.26\n1,2.5\n2,2.5\n");
    return example_output(text_of("correlograms %s %s %s", spikes, scratch_path("out/deep"), flags),
                          expected_status);
}

/* A limit on the file size fails a write as a full disk does. */
TEST(a_failed_run_leaves_no_new_file_or_folder)
{
    const char *output = NULL;
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    for (int earlier_run = 0; earlier_run < 2; earlier_run++) {
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){2000, before.rlim_max}), 0);
        output = run_correlograms("--no-plot", 1);
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
        assert_contains(output, "out/deep/ccg.npy: cannot write it");
        assert_string_equal(listing(earlier_run ? "out/deep" : ""),
                            earlier_run ? "ccg.npy lags.npy run.json units.csv " : "spikes.csv ");
        (void)run_correlograms("--no-plot", 0);
    }
}

TEST(results_do_not_need_gnuplot)
{
    const char *output = NULL;
    const char *path = text_of("%s", getenv("PATH"));
    assert_int_equal(setenv("PATH", scratch_path(""), 1), 0);
    output = run_correlograms("", 0);
    assert_int_equal(setenv("PATH", path, 1), 0);
    assert_contains(output, "gnuplot is not installed");
    assert_string_equal(listing("out/deep"), "ccg.npy lags.npy run.json units.csv ");
}

TEST(gnuplot_evaluates_none_of_the_users_text)
{
    if (system("command -v gnuplot >/dev/null") != 0)
        skip();
    const char *marker = scratch_path("ran");
    enum { UNITS = 12 };
    const char *areas[] = {text_of("`touch %s`", marker),
                           text_of("\"a\"\"';system('touch %s')#\"", marker), "@a\\"};
    const char *table = "unit_id,area\n";
    double weights[UNITS][UNITS];
    for (int row = 0; row < UNITS; row++) {
        table = text_of("%s%d,%s\n", table, row, areas[row % 3]);
        for (int column = 0; column < UNITS; column++)
            weights[row][column] = sin(row * row + column) - sin(column * column + row);
    }
    assert_ok(ncorr_array_write(context, scratch_path("'`touch ran`.npy"), *weights,
                                (size_t[]){UNITS, UNITS}, 2));
    const char *output =
        example_output(text_of("cluster_weights %s*.npy %s --units %s", scratch_path(""),
                               scratch_path("out"), write_file("units.csv", table)),
                       0);
    assert_that(access(scratch_path("out/report.png"), R_OK) == 0, "no figure: %s", output);
    assert_int_not_equal(access(marker, F_OK), 0);
}

TEST(repeated_filters_add_up_and_another_repeated_flag_is_named)
{
    const char *flags = text_of(
        "--units %s", write_file("known.csv", "unit_id,area,quality\n7,V1,good\n3,CA1,good\n"));
    const char *both = info(flags, 0), *seven = info(text_of("%s --keep area=V1", flags), 0);
    assert_string_not_equal(both, seven);
    assert_string_equal(info(text_of("%s --keep area=V1 --keep quality=good", flags), 0), seven);
    assert_string_equal(info(text_of("%s --keep area=V1 --keep area=CA1", flags), 0), both);
    assert_string_equal(info(text_of("%s %s", flags, flags), 0), both);
    assert_contains(info(text_of("--units other.csv %s", flags), 0), "not used: --units other.csv");
    const char *trials = write_file("t.csv", "start,stop,a,b\n0,1,1,0\n1,2,0,1\n");
    assert_contains(info(text_of("--trials %s --keep-trials a=1 --keep-trials b=1", trials), 1),
                    "--keep-trials b=1");
}

TEST(tables_beside_the_spikes_are_mentioned_where_they_would_help)
{
    assert_null(strstr(info("--good-only", 1), "beside"));
    const char *units = write_file("units.csv", "unit_id,quality\n7,good\n");
    const char *trials = write_file("trials.tsv", "start\tstop\n0\t1\n");
    assert_contains(info("--good-only", 1), text_of("try --units %s", units));
    assert_contains(info("--keep area=V1", 1), text_of("try --units %s", units));
    assert_contains(info("--condition side", 2), text_of("try --trials %s", trials));
}

TEST(every_table_of_units_or_pairs_has_the_units_names)
{
    const char *const cases[][3] = {{"find_connections", "connections.csv", "source_name"},
                                    {"find_connections", "tests.csv", "target_name"},
                                    {"audit_sorting", "units.csv", "unit_name"},
                                    {"pair_analysis", "pairs.csv", "target_name"},
                                    {"population_coupling", "units.csv", "unit_name"}};
    const char *text = "unit,time\n";
    for (int k = 0; k < 400; k++) {
        const double time = 0.1 * k + 0.03 * sin(k * k);
        text = text_of("%sB2,%.4f\nA1,%.4f\n", text, time + 1, time + 1.002 + 0.0005 * sin(k));
    }
    const char *spikes = write_file("named.csv", text);
    for (size_t k = 0; k < NCI_COUNT(cases); k++) {
        (void)example_output(
            text_of("%s %s %s --no-plot", cases[k][0], spikes, scratch_path("out")), 0);
        const ncorr_table *table = written_table(text_of("out/%s", cases[k][1]));
        const char *id = text_of("%.*s", (int)strcspn(cases[k][2], "_"), cases[k][2]);
        const int64_t *ids = ncorr_table_integers(table, strcmp(id, "unit") ? id : "unit_id");
        assert_true(ncorr_table_row_count(table) > 0);
        for (size_t row = 0; row < ncorr_table_row_count(table); row++)
            assert_string_equal(ncorr_table_texts(table, cases[k][2])[row], ids[row] ? "B2" : "A1");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(units_are_listed_with_inert_areas),
        LISTED(windows_epochs_and_rates_select_spikes),
        LISTED(a_mistake_gets_one_line),
        LISTED(a_failed_run_leaves_no_new_file_or_folder),
        LISTED(results_do_not_need_gnuplot),
        LISTED(gnuplot_evaluates_none_of_the_users_text),
        LISTED(repeated_filters_add_up_and_another_repeated_flag_is_named),
        LISTED(tables_beside_the_spikes_are_mentioned_where_they_would_help),
        LISTED(every_table_of_units_or_pairs_has_the_units_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
