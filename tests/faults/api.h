/* Every public function and struct, as describe_api.awk finds them in the headers. */
#ifndef TESTS_FAULTS_API_H
#define TESTS_FAULTS_API_H

#include <stdbool.h>
#include <stddef.h>

typedef struct api_field {
    const char *name;
    const char *type; /* As it is written, such as "const double *". */
    size_t offset, size;
} api_field;

/* A struct, or a function's arguments followed by any result as the field `returned`. */
typedef struct api_record {
    const char *name;
    size_t size, field_count;
    const api_field *fields;
    void (*invoke)(void *arguments); /* NULL for a struct. */
} api_record;

/* Room for any record. */
typedef union api_values {
    unsigned char bytes[320];
    max_align_t aligned;
} api_values;

/* Ends with a record without a name. */
extern const api_record api_records[];

/* The record named by the `ncorr_` word in `type` and then `suffix`, or NULL. */
const api_record *api_find(const char *type, const char *suffix);

/* Whether it can fail, and says why in its context. */
bool api_takes_context(const api_record *record);

/* Whether it only reads a handle of the type that `type` points to. */
bool api_is_accessor(const api_record *record, const char *type);

bool api_is(const api_field *field, const char *type);
bool api_is_pointer(const api_field *field);

void *api_pointer(const api_values *values, const api_field *field);
void api_set_pointer(api_values *values, const api_field *field, const void *pointer);

/* Calls the `_init` of an options struct or the `_free` of a handle, where there is one. */
void api_init(const api_record *type, void *options, size_t size);
void api_free(const char *type, void *handle);

#endif
