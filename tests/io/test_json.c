#include "support/support.h"

#include <neurocorr/io.h>
#include <unistd.h>

typedef struct entry {
    const char *key;
    int64_t type;
    const char *value;
} entry;

static ncorr_status write_entries(const entry *entries, size_t count)
{
    const char **keys = NEW(const char *, count), **values = NEW(const char *, count);
    int64_t *types = NEW(int64_t, count);
    for (size_t k = 0; k < count; k++) {
        keys[k] = entries[k].key;
        types[k] = entries[k].type;
        values[k] = entries[k].value;
    }
    return ncorr_json_write(context, scratch_path("a.json"), keys, types, values, count);
}

#ifdef NCI_WITH_CJSON

TEST(nested_values_are_strict_json)
{
    const entry entries[] = {{"numbers", NCORR_JSON_LIST, NULL},
                             {"numbers/", NCORR_JSON_NUMBER, "0.050000000000000003"},
                             {"numbers/", NCORR_JSON_NUMBER, "18446744073709551615"},
                             {"numbers/", NCORR_JSON_NUMBER, "007"},
                             {"numbers/", NCORR_JSON_NUMBER, "nan"},
                             {"numbers/", NCORR_JSON_NUMBER, "-inf"},
                             {"items", NCORR_JSON_LIST, NULL},
                             {"items/", NCORR_JSON_OBJECT, NULL},
                             {"items//text", NCORR_JSON_TEXT, "a\"\\\n\x01\xE9"},
                             {"items//on", NCORR_JSON_BOOLEAN, "true"},
                             {"none", NCORR_JSON_TEXT, NULL}};
    assert_ok(write_entries(entries, NCI_COUNT(entries)));
    char *text = text_of("%s", file_text(scratch_path("a.json"))), *to = text;
    for (const char *from = text; *from; from++)
        if (*from > ' ' || (unsigned char)*from > 127)
            *to++ = *from;
    *to = '\0';
    assert_string_equal(text,
                        "{\"numbers\":[0.05,18446744073709551615,7,null,null],\"items\":[{"
                        "\"text\":\"a\\\"\\\\\\n\\u0001\xC3\xA9\",\"on\":true}],\"none\":null}");
}

TEST(bad_entries_are_named_and_leave_no_file)
{
    assert_fails(write_entries((entry[]){{"a/b", NCORR_JSON_TEXT, "c"}}, 1), NCORR_ERROR_ARGUMENT,
                 "no earlier list");
    assert_fails(write_entries((entry[]){{"a", NCORR_JSON_NUMBER, "one"}}, 1), NCORR_ERROR_ARGUMENT,
                 "no number");
    assert_fails(write_entries((entry[]){{"a", NCORR_JSON_BOOLEAN, "1"}}, 1), NCORR_ERROR_ARGUMENT,
                 "true or false");
    assert_fails(
        write_entries((entry[]){{"a", NCORR_JSON_LIST, NULL}, {"a", NCORR_JSON_LIST, NULL}}, 2),
        NCORR_ERROR_ARGUMENT, "twice");
    assert_int_not_equal(access(scratch_path("a.json"), F_OK), 0);
}

#else

TEST(a_build_without_cjson_says_so)
{
    assert_fails(write_entries((entry[]){{"a", NCORR_JSON_TEXT, "b"}}, 1), NCORR_ERROR_NOT_BUILT,
                 "NCORR_WITH_CJSON");
}

#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
#ifdef NCI_WITH_CJSON
        LISTED(nested_values_are_strict_json),
        LISTED(bad_entries_are_named_and_leave_no_file),
#else
        LISTED(a_build_without_cjson_says_so),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
