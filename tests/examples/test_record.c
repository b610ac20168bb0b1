/* run.json, which every program with an OUT_DIR writes. */
#include "support/support.h"

#include <stdio.h>
#include <string.h>

static const char *record_of(const char *command)
{
    (void)example_output(text_of("%s %s --no-plot", command, scratch_path("out")), 0);
    return file_text(scratch_path("out/run.json"));
}

TEST(the_record_holds_arguments_options_inputs_files_warnings_and_results)
{
    const char *path = scratch_path("spikes.csv");
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    assert_true(fputs("unit_id,time_s\n1,0.1\n2,0.2\n1,1.3\n", file) >= 0 && fclose(file) == 0);
    const char *record = record_of(text_of("find_connections %s --window 0,1.5 --fdr=0.1", path));
    const char *const parts[] = {
        "\"program\":\t\"find_connections\"",
        "\"--window\", \"0,1.5\", \"--fdr=0.1\"",
        "\"fdr\":\t0.1,",
        "\"window\":\t[0, 1.5],",
        "\"controls\":\t3,",
        "\"min_rate\":\tnull,",
        text_of("\"path\":\t\"%s\",\n\t\t\t\"size\":\t33\n", path),
        "[\"connections.csv\", \"set_aside.csv\", \"tests.csv\", \"run.json\"]",
        "too few to make controls from\"]",
        "\"edges\":\t0,",
        "\"control_edges\":\tnull"};
    for (size_t k = 0; k < NCI_COUNT(parts); k++)
        assert_contains(record, parts[k]);
    assert_null(strstr(record, "\"method\":\t\"auto\""));
}

TEST(each_program_records_its_verdict)
{
    const char *demo = "demo --keep area=A1,A6";
    assert_contains(record_of(text_of("functional_modules %s", demo)), "\"modules_repeat\":\ttrue");
    assert_contains(record_of(text_of("cluster_weights %s", scratch_path("out/weights.npy"))),
                    "\"flow\":\t\"clear\"");
    assert_contains(record_of(text_of("response_properties %s", demo)),
                    "\"responsive_units\":\t50,");
    assert_contains(record_of("plaid_network --neurons 400"), "\"inputs\":\t[],");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(the_record_holds_arguments_options_inputs_files_warnings_and_results),
        LISTED(each_program_records_its_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
