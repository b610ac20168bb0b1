/* Hashes results through their accessors, to compare any two calls bit for bit. */
#include "faults/calls.h"

#include <string.h>

/* An array is read to the end of its allocation, whose padding the library poisons. */
__attribute__((no_sanitize("address", "undefined"))) void
digest_bytes(uint64_t *digest, const void *data, size_t size)
{
    uint64_t hash = *digest;
    for (size_t k = 0; k < size; k++)
        hash = (hash + ((const unsigned char *)data)[k] + 1) * 0x100000001b3;
    *digest = hash;
}

static void digest_text(uint64_t *digest, const char *text)
{
    digest_bytes(digest, text, strlen(text) + 1);
}

static void digest_table(uint64_t *digest, const ncorr_table *table)
{
    const size_t rows = ncorr_table_row_count(table);
    for (size_t column = 0; column < ncorr_table_column_count(table); column++) {
        const char *name = ncorr_table_column_name(table, column);
        const char *const *texts = ncorr_table_texts(table, name);
        digest_text(digest, name);
        for (size_t row = 0; texts && row < rows; row++)
            digest_text(digest, texts[row]);
        if (texts == NULL)
            digest_bytes(digest, ncorr_table_numbers(table, name), rows * sizeof(double));
    }
}

static void digest_accessor(uint64_t *digest, const api_caller *caller, const api_record *accessor,
                            const void *handle)
{
    api_values arguments = {0};
    api_set_pointer(&arguments, accessor->fields, handle);
    accessor->invoke(&arguments);
    const api_field *result = &accessor->fields[accessor->field_count - 1];
    if (!api_is_pointer(result)) {
        digest_bytes(digest, arguments.bytes + result->offset, result->size);
        return;
    }
    const void *pointer = api_pointer(&arguments, result);
    if (pointer == NULL)
        return;
    if (strstr(result->type, "ncorr_"))
        digest_handle(digest, caller, result->type, pointer);
    else if (api_is(result, "const char *"))
        digest_text(digest, pointer);
    else
        digest_bytes(digest, pointer, bytes_after(caller, pointer));
}

void digest_handle(uint64_t *digest, const api_caller *caller, const char *type, const void *handle)
{
    if (strstr(type, "ncorr_table ")) {
        digest_table(digest, handle);
        return;
    }
    for (const api_record *record = api_records; record->name; record++)
        if (api_is_accessor(record, type))
            digest_accessor(digest, caller, record, handle);
}
