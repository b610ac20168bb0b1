#include "io/samples.h"

static ncorr_array *read_array(const char *path)
{
    ncorr_array *array = NULL;
    assert_ok(ncorr_array_read(context, path, &array));
    return keep(array);
}

static void check_refusal(const char *path, const char *text)
{
    ncorr_array *array = NULL;
    assert_fails(ncorr_array_read(context, path, &array), NCORR_ERROR_FORMAT, text);
    assert_contains(ncorr_context_error(context), path);
    assert_null(array);
}

TEST(every_type_is_read_in_both_byte_orders)
{
    const struct {
        const char *code;
        const char *big_endian;
        double value;
    } types[] = {{"b1", "\x01", 1},
                 {"i1", "\xFE", -2},
                 {"u1", "\xFE", 254},
                 {"i2", "\xFF\xFE", -2},
                 {"u2", "\xFF\xFE", 65534},
                 {"i4", "\xFF\xFF\xFF\xFE", -2},
                 {"u4", "\xFF\xFF\xFF\xFE", 4294967294},
                 {"i8", "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFE", -2},
                 {"u8", "\x80\0\0\0\0\0\0\0", 0x1p63},
                 {"f2", "\xC1\x00", -2.5},
                 {"f2", "\x00\x01", 0x1p-24},
                 {"f4", "\xC0\x20\0\0", -2.5},
                 {"f8", "\xC0\x04\0\0\0\0\0\0", -2.5}};
    for (size_t k = 0; k < 2 * NCI_COUNT(types); k++) {
        const size_t type = k / 2, width = (size_t)(types[type].code[1] - '0');
        char bytes[8];
        for (size_t b = 0; b < width; b++)
            bytes[b] = types[type].big_endian[k % 2 ? width - 1 - b : b];
        const char *header = text_of("{'descr': '%c%s', 'fortran_order': False, 'shape': (), }",
                                     k % 2 ? '<' : '>', types[type].code);
        assert_near(*ncorr_array_values(read_array(write_npy("a.npy", header, bytes, width))),
                    types[type].value, 0);
    }
    const char *extended =
        WRITE_VECTOR("a.npy", long double, text_of("f%zu", sizeof(long double)), 1.5L);
    assert_near(*ncorr_array_values(read_array(extended)), 1.5, 0);
}

TEST(fortran_order_and_old_headers_become_row_major)
{
    char stored[24];
    for (int k = 0; k < 24; k++)
        stored[k / 12 + 2 * (k / 4 % 3) + 6 * (k % 4)] = (char)k;
    const ncorr_array *array = read_array(write_npy(
        "a.npy", "{\"shape\":(2L,3L,4L),'fortran_order':True, u'descr':'|i1'}", stored, 24));
    assert_memory_equal(ncorr_array_shape(array), ((size_t[]){2, 3, 4}), 3 * sizeof(size_t));
    for (int k = 0; k < 24; k++)
        assert_near(ncorr_array_values(array)[k], k, 0);
}

TEST(versions_2_and_3_have_a_longer_length_field)
{
    char bytes[] = "\x93NUMPY?\0\x33\0\0\0{'descr':'|u1','fortran_order':False,'shape':(1,)}\n\x07";
    for (bytes[6] = 2; bytes[6] <= 3; bytes[6]++)
        assert_near(*ncorr_array_values(read_array(write_bytes("a.npy", bytes, sizeof bytes - 1))),
                    7, 0);
    check_refusal(write_bytes("a.npy", bytes, sizeof bytes - 1), "version 4");
}

TEST(other_arrays_are_refused_by_name)
{
    const char *const cases[][3] = {
        {"'|O'", "(1,)", "pickled"},
        {"[('a', '<i4')]", "(1,)", "structured"},
        {"'<c8'", "(1,)", "'<c8' is no real number"},
        {"'<b8'", "(1,)", "'<b8' is no real number"},
        {"'<b2'", "(4,)", "'<b2' is no real number"},
        {"'<f8'", "(2,), 'shapes': (1,)", "no valid dictionary"},
        {"'<U2'", "(1,)", "'<U2'"},
        {"'<f8'", "(-1,)", "no valid shape"},
        {"'<f4'", "(1,)", "4 bytes follow"},
        {"'<f8'", "(1000000000000,)", "truncated"},
        {"'<f8'", "(4294967296, 4294967296)", "truncated"},
        {"'<f8'", "(1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1)",
         "limit of 32"}};
    for (size_t k = 0; k < NCI_COUNT(cases); k++) {
        const char *header =
            text_of("{'descr': %s, 'fortran_order': False, 'shape': %s}", cases[k][0], cases[k][1]);
        check_refusal(write_npy("a.npy", header, "12345678", 8), cases[k][2]);
    }
    check_refusal(write_npy("a.npy", "{'descr': '<f8', 'shape': ()}", "12345678", 8), "order");
    check_refusal(write_text("a.npz", "PK\x03\x04"), "not numpy.savez");
}

TEST(a_file_cut_anywhere_is_refused)
{
    const nci_bytes whole = read_bytes(WRITE_VECTOR("a.npy", double, "f8", 1, 2));
    for (size_t size = 0; size < whole.size; size++)
        check_refusal(write_bytes("cut.npy", whole.data, size),
                      size < 6 ? "numpy.save" : "truncated");
}

TEST(written_arrays_have_the_standard_header_and_read_back)
{
    const double values[] = {1, NAN, -0.1, 1e300, 0, 6};
    const char *path = scratch_path("a.npy");
    assert_ok(ncorr_array_write(context, path, values, (size_t[]){2, 3}, 2));
    const nci_bytes bytes = read_bytes(path);
    assert_int_equal(bytes.size, 128 + sizeof values);
    assert_memory_equal(bytes.data, "\x93NUMPY\x01\x00\x76\x00{'descr': '", 21);
    assert_contains(bytes.data + 22, "f8', 'fortran_order': False, 'shape': (2, 3, )}  ");
    assert_int_equal(bytes.data[127], '\n');
    assert_all_near(ncorr_array_values(read_array(path)), values, 6, 0);

    assert_ok(ncorr_array_write(context, path, NULL, (size_t[]){0, 3}, 2));
    assert_int_equal(ncorr_array_shape(read_array(path))[1], 3);
    assert_fails(ncorr_array_write(context, path, NULL, (size_t[]){1}, 1), NCORR_ERROR_ARGUMENT,
                 "NULL");
    assert_fails(ncorr_array_write(context, path, values, (size_t[]){SIZE_MAX, 2}, 2),
                 NCORR_ERROR_ARGUMENT, "too large");
}

TEST(an_array_beyond_the_budget_is_refused)
{
    const char *path = write_npy("a.npy", "{'descr':'|u1','fortran_order':False,'shape':(9000,)}",
                                 NEW(char, 9000), 9000);
    ncorr_array *array = NULL;
    for (size_t budget = 5000; budget <= 50000; budget *= 10) {
        assert_ok(ncorr_context_set_memory_budget(context, budget));
        assert_fails(ncorr_array_read(context, path, &array), NCORR_ERROR_BUDGET, "budget");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(every_type_is_read_in_both_byte_orders),
        LISTED(fortran_order_and_old_headers_become_row_major),
        LISTED(versions_2_and_3_have_a_longer_length_field),
        LISTED(other_arrays_are_refused_by_name),
        LISTED(a_file_cut_anywhere_is_refused),
        LISTED(written_arrays_have_the_standard_header_and_read_back),
        LISTED(an_array_beyond_the_budget_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
