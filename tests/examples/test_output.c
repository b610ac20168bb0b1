/* What the programs do to a folder that already has files, and to their inputs. */
#include "io/samples.h"

#include <sys/stat.h>
#include <unistd.h>

static const char *run(const char *program, const char *flags, int expected_status)
{
    const char *spikes = write_text("spikes.csv", "unit,time\n7,0.25\n7,2.5\n3,1.5\n3,2.125\n");
    return example_output(
        text_of("%s %s %s --no-plot %s", program, spikes, scratch_path("out"), flags),
        expected_status);
}

static const char *listing(const char *name)
{
    NCI_SCRATCH(scratch, context);
    nci_folder folder;
    const char *text = "";
    assert_ok(nci_folder_list(context, &scratch, scratch_path(name), &folder));
    for (size_t k = 0; k < folder.count; k++)
        text = text_of("%s%s ", text, folder.names[k]);
    return text;
}

TEST(an_input_is_never_overwritten)
{
    const char *table = "unit_id,area,notes\n3,V1,mine\n7,V2,too\n";
    const char *units = write_text("out/units.csv", table);
    assert_int_equal(symlink(units, scratch_path("alias.csv")), 0);
    assert_contains(run("correlograms", text_of("--units %s", units), 1), "units.csv is an input");
    assert_contains(run("correlograms", text_of("--units %s", scratch_path("alias.csv")), 1),
                    "units.csv is an input");
    assert_string_equal(file_text(units), table);
    assert_string_equal(listing("out"), "units.csv ");
}

TEST(no_stale_result_stays_beside_new_ones)
{
    write_text("out/notes.txt", "mine");
    write_text("out/report.png", "");
    write_text(
        "out/run.json",
        "{\"program\": \"correlograms\", \"arguments\": [\"\\\"files\\\": [\\\"notes.txt\\\"]\"], "
        "\"files\": [\"report.png\", \"../spikes.csv\", \"run.json\"]}");
    run("correlograms", "", 0);
    assert_string_equal(listing("out"), "ccg.npy lags.npy notes.txt run.json units.csv ");
    assert_int_equal(access(scratch_path("spikes.csv"), F_OK), 0);

    write_text("out/pairs.csv", "mine too");
    assert_contains(run("audit_sorting", "", 0), "are now in");
    assert_string_equal(
        listing("out"),
        "artefacts.csv earlier notes.txt pairs.csv run.json silences.csv units.csv ");
    assert_string_equal(listing("out/earlier"), "ccg.npy lags.npy pairs.csv run.json units.csv ");
    assert_string_equal(file_text(scratch_path("out/earlier/pairs.csv")), "mine too");
}

TEST(an_earlier_result_that_is_an_input_stays)
{
    example_output(text_of("functional_modules demo %s --keep area=A3 --controls 0 --no-plot",
                           scratch_path("out")),
                   0);
    example_output(text_of("cluster_weights %s %s --no-plot", scratch_path("out/weights.npy"),
                           scratch_path("out")),
                   0);
    assert_contains(listing("out"), "weights.npy");
}

TEST(a_probe_without_good_units_is_named)
{
    const char *first = write_text("a.csv", "unit,time\n1,0.5\n"),
               *second = write_text("b.csv", "unit,time\n1,0.75\n");
    const char *units = write_text("u.csv", "unit,quality\n1,good\n");
    assert_contains(example_output(text_of("recording_info %s --merge %s --units %s --good-only",
                                           first, second, units),
                                   0),
                    text_of("no unit of %s is labelled good", second));
}

TEST(flags_name_columns_and_a_window_stands_in_for_stops)
{
    const char *command = text_of(
        "recording_info %s --column unit_id=Who --column=start_time=cue --trials %s",
        write_text("a.csv", "Who,time\n4,0.5\n5,2.5\n"), write_text("t.csv", "cue,x\n0.4,1\n"));
    assert_contains(example_output(command, 1), "--window");
    assert_string_equal(example_output(text_of("%s --window 0,1 --min-rate 0", command), 0),
                        "unit_id,spikes,first_s,last_s,area,quality\n4,1,0.500000,0.500000,,\n");
}

/* A stand-in for gnuplot keeps the data that it is given. */
TEST(a_character_that_no_font_has_never_reaches_gnuplot)
{
    const char *path = text_of("%s", getenv("PATH"));
    assert_int_equal(chmod(write_text("bin/gnuplot",
                                      text_of("#!/bin/sh\ncat ./* > %s\necho drawn > report.png\n",
                                              scratch_path("given"))),
                           0700),
                     0);
    assert_int_equal(
        chmod(write_text("bin/fc-list", "#!/bin/sh\ntest \"$2\" = :charset=3b1\n"), 0700), 0);
    const char *units = "unit_id,area\n";
    for (int unit = 0; unit < 240; unit++)
        units = text_of("%s%d,%s\n", units, unit, unit % 2 ? "\u6D77\u99AC" : "\u00E4\u03B1");
    assert_int_equal(setenv("PATH", text_of("%s:%s", scratch_path("bin"), path), 1), 0);
    example_output(text_of("functional_modules demo %s --units %s --controls 0",
                           scratch_path("out"), write_text("u.csv", units)),
                   0);
    assert_int_equal(setenv("PATH", path, 1), 0);
    const nci_bytes given = read_bytes(scratch_path("given"));
    assert_contains(given.data, "U+6D77 U+99AC");
    assert_contains(given.data, "\u00E4\u03B1");
    assert_null(strstr(given.data, "\u6D77"));
}

/* Release 1.0 wrote no run.json, so its results cannot be told from the user's files. */
TEST(a_folder_without_a_record_is_reused_and_nothing_in_it_is_lost)
{
    write_text("out/units.csv", "mine");
    write_text("out/notes.txt", "mine too");
    assert_contains(run("correlograms", "", 0), "are now in");
    assert_string_equal(listing("out"), "ccg.npy earlier lags.npy notes.txt run.json units.csv ");
    assert_string_equal(file_text(scratch_path("out/earlier/units.csv")), "mine");
    run("correlograms", "", 0);
    assert_string_equal(listing("out/earlier"), "units.csv ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(an_input_is_never_overwritten),
        LISTED(no_stale_result_stays_beside_new_ones),
        LISTED(an_earlier_result_that_is_an_input_stays),
        LISTED(a_probe_without_good_units_is_named),
        LISTED(flags_name_columns_and_a_window_stands_in_for_stops),
        LISTED(a_character_that_no_font_has_never_reaches_gnuplot),
        LISTED(a_folder_without_a_record_is_reused_and_nothing_in_it_is_lost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
