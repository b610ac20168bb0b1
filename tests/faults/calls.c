/* Turns the rows of the catalogue into calls. */
#include "faults/calls.h"

#include <neurocorr/stats.h>
#include <string.h>

static struct {
    const char *key;
    const void *value;
} inputs[96];
static size_t input_count;

void add_input(const char *key, const void *value)
{
    assert_that(input_count < NCI_COUNT(inputs), "too many inputs");
    inputs[input_count].key = key;
    inputs[input_count++].value = value;
}

const void *find_input(const char *key)
{
    for (size_t k = 0; k < input_count; k++)
        if (strcmp(inputs[k].key, key) == 0)
            return inputs[k].value;
    return NULL;
}

api_values *values_of(api_call *call, const call_slot *slot)
{
    return slot->in_options ? &call->options : &call->arguments;
}

static const void *parse_pointer(const char *text)
{
    if (*text != '@')
        return text;
    assert_that(find_input(text + 1) || strcmp(text, "@none") == 0, "no input is %s", text);
    return find_input(text + 1);
}

static void parse_number(const api_field *field, const char *text, size_t size, void *target)
{
    const double number = strtod(text, NULL);
    if (strstr(field->type, "double"))
        memcpy(target, &number, size);
    else if (size == sizeof(int32_t))
        memcpy(target, &(int32_t){(int32_t)number}, size);
    else
        memcpy(target, &(int64_t){(int64_t)number}, size);
}

static void *parse_array(call_slot *slot, char *text)
{
    slot->elements = *text == '#' ? strtoul(text + 1, NULL, 10) : 1;
    for (const char *c = text; *c; c++)
        slot->elements += *c == ',';
    int64_t *array = NEW(int64_t, slot->elements);
    const bool arbitrary = *text == '#';
    for (size_t k = 0; k < slot->elements; k++) {
        if (arbitrary && strstr(slot->field->type, "double"))
            memcpy(&array[k], &(double){fabs(fmod(1e4 * sin((double)k + 1), 1))}, sizeof *array);
        else if (arbitrary)
            array[k] = (int64_t)(k % 3);
        else if (strstr(slot->field->type, "*const *"))
            memcpy(&array[k], &(const void *){parse_pointer(strsep(&text, ","))}, sizeof(void *));
        else
            parse_number(slot->field, strsep(&text, ","), sizeof *array, &array[k]);
    }
    return array;
}

static void apply_setting(api_call *call, char *setting)
{
    if (strcmp(setting, "large") == 0) {
        call->is_large = true;
        return;
    }
    const size_t length = strcspn(setting, "=:");
    const bool is_length = setting[length] == ':';
    char *text = setting + length + 1;
    setting[length] = '\0';
    call_slot *slot = call->slots;
    while (slot->field && strcmp(slot->field->name, setting) != 0)
        slot++;
    assert_that(slot->field != NULL, "%s: nothing is named %s", call->row, setting);
    const api_field *field = slot->field;
    api_values *values = values_of(call, slot);
    slot->is_length = is_length;
    if (!api_is_pointer(field))
        parse_number(field, text, field->size, values->bytes + field->offset);
    else if (api_is(field, "const char *") || (*text == '@' && !strstr(field->type, "*const *")))
        api_set_pointer(values, field, parse_pointer(text));
    else
        api_set_pointer(values, field, parse_array(slot, text));
    if (strcmp(setting, "capacity") == 0)
        call->buffer_length = strtoul(text, NULL, 10);
}

static void add_slot(api_call *call, const api_field *field, bool in_options)
{
    assert_that(call->slot_count + 1 < MAX_SLOTS, "%s has too many values", call->row);
    call->slots[call->slot_count++] = (call_slot){.field = field, .in_options = in_options};
}

static void add_options(api_call *call, const api_record *type)
{
    assert_that(call->options_type == NULL && type->size <= sizeof call->options,
                "%s: its options do not fit", call->row);
    call->options_type = type;
    call->options_bytes = type->size;
    memcpy(&call->options, &(uint64_t){type->size}, sizeof(uint64_t));
    api_init(type, &call->options, type->size);
    for (size_t k = 1; k < type->field_count; k++)
        add_slot(call, &type->fields[k], true);
}

static void add_argument(api_call *call, const api_field *field)
{
    static const char made_for_each_call;
    add_slot(call, field, false);
    if (!strchr(field->type, '*'))
        return;
    const char *word = strstr(field->type, "ncorr_");
    const bool is_input = strstr(field->type, "const ") || api_is(field, "ncorr_table *");
    const api_record *options = is_input ? api_find(field->type, "") : NULL;
    if (options != NULL)
        add_options(call, options);
    if (options != NULL || !is_input)
        api_set_pointer(&call->arguments, field, &made_for_each_call);
    else if (word != NULL)
        api_set_pointer(&call->arguments, field,
                        find_input(text_of("%.*s", (int)strcspn(word, " "), word)));
}

static void parse_row(api_call *call, const char *row)
{
    char *rest = text_of("%s", row);
    *call = (api_call){.row = row,
                       .function = api_find(strsep(&rest, " "), ""),
                       .result_bytes = sizeof(ncorr_test_result)};
    assert_that(call->function && api_takes_context(call->function), "%s: no such function", row);
    for (size_t k = 0; k + 1 < call->function->field_count; k++)
        add_argument(call, &call->function->fields[k]);
    while (rest != NULL)
        apply_setting(call, strsep(&rest, " "));
}

api_call *prepare_calls(size_t *count)
{
    input_count = 0;
    add_inputs();
    for (*count = 0; catalogue[*count] != NULL;)
        ++*count;
    api_call *calls = NEW(api_call, *count);
    api_caller *caller = NEW(api_caller, 1); /* Its handles last as long as the test. */
    open_caller(caller, 1);
    caller->keep_results = true;
    size_t failures = 0;
    for (size_t k = 0; k < *count; k++) {
        parse_row(&calls[k], catalogue[k]);
        const call_outcome outcome = perform(caller, &calls[k]);
        calls[k].digest = outcome.digest;
        if (outcome.status == NCORR_OK && outcome.complaint == NULL)
            continue;
        failures++;
        print_error("%s: %s\n", catalogue[k],
                    outcome.complaint ? outcome.complaint : ncorr_context_error(caller->ctx));
    }
    close_caller(caller);
    assert_that(failures == 0, "%zu rows of the catalogue are not valid calls", failures);
    return calls;
}
