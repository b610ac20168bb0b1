#include "faults/api.h"

#include <string.h>

static size_t word_length(const char *word)
{
    return strcspn(word, " *");
}

const api_record *api_find(const char *type, const char *suffix)
{
    const char *word = strstr(type, "ncorr_");
    if (word == NULL)
        return NULL;
    const size_t length = word_length(word);
    for (const api_record *record = api_records; record->name; record++)
        if (strncmp(record->name, word, length) == 0 && strcmp(record->name + length, suffix) == 0)
            return record;
    return NULL;
}

bool api_takes_context(const api_record *record)
{
    return record->invoke && api_is(record->fields, "ncorr_context *") &&
           api_is(&record->fields[record->field_count - 1], "ncorr_status");
}

bool api_is_accessor(const api_record *record, const char *type)
{
    const char *word = strstr(type, "ncorr_"), *first = record->fields->type;
    const size_t length = word_length(word), skipped = strlen("const ");
    return record->invoke && strncmp(first, "const ", skipped) == 0 &&
           strncmp(first + skipped, word, length) == 0 && first[skipped + length] == ' ';
}

bool api_is(const api_field *field, const char *type)
{
    return strcmp(field->type, type) == 0;
}

bool api_is_pointer(const api_field *field)
{
    return strchr(field->type, '*') || strstr(field->type, "_callback") ||
           strstr(field->type, "_visitor");
}

void *api_pointer(const api_values *values, const api_field *field)
{
    void *pointer = NULL;
    memcpy(&pointer, values->bytes + field->offset, sizeof pointer);
    return pointer;
}

void api_set_pointer(api_values *values, const api_field *field, const void *pointer)
{
    memcpy(values->bytes + field->offset, &pointer, sizeof pointer);
}

void api_init(const api_record *type, void *options, size_t size)
{
    const api_record *init = api_find(type->name, "_init");
    if (init == NULL)
        return;
    api_values arguments = {0};
    api_set_pointer(&arguments, &init->fields[0], options);
    memcpy(arguments.bytes + init->fields[1].offset, &size, sizeof size);
    init->invoke(&arguments);
}

void api_free(const char *type, void *handle)
{
    const api_record *release = api_find(type, "_free");
    api_values arguments = {0};
    api_set_pointer(&arguments, release->fields, handle);
    release->invoke(&arguments);
}
