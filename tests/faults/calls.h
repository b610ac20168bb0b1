/* A valid call of each public function on tiny inputs, held as data so that tests can spoil it. */
#ifndef TESTS_FAULTS_CALLS_H
#define TESTS_FAULTS_CALLS_H

#include "faults/api.h"
#include "support/support.h"

/*
 * A row is a function's name, then settings of its arguments and of the fields of its options:
 *
 *     name=3      a number, or a text
 *     name:3      a number that states a length of the caller's arrays
 *     name=1,2,3  an array
 *     name=#12    an array of 12 arbitrary numbers, or of the integers 0, 1, 2, 0, ...
 *     name=@key   an input of add_inputs(), or NULL for @none
 *     large       the inputs are large enough to be split among threads, and too slow to spoil
 *
 * A handle that is not set is the input named after its type, or else the first result of that type
 * in an earlier row. Outputs need no setting. Other values are 0, or the options' defaults.
 */
extern const char *const catalogue[]; /* Ends with NULL. */

enum { MAX_SLOTS = 48 };

/* An argument, or a field of the options. */
typedef struct call_slot {
    const api_field *field;
    bool in_options, is_length;
    size_t elements; /* Of an input array. */
} call_slot;

typedef struct api_call {
    const char *row;
    const api_record *function, *options_type;
    api_values arguments, options;
    size_t options_bytes; /* Handed to the library, whatever the `size` field says. */
    size_t result_bytes;  /* Of an ncorr_test_result. */
    size_t buffer_length; /* Of an output that has a capacity. */
    call_slot slots[MAX_SLOTS];
    size_t slot_count;
    bool is_large;
    uint64_t digest; /* Of its results. */
} api_call;

api_values *values_of(api_call *call, const call_slot *slot);

/* Makes the inputs, then parses and runs every row. They last until the test ends. */
api_call *prepare_calls(size_t *count);

void add_inputs(void);
void add_input(const char *key, const void *value);

/* NULL if there is none. */
const void *find_input(const char *key);

/* A context with its own allocator and faults. It asserts nothing, so any thread can use one. */
typedef struct api_caller {
    ncorr_context *ctx;
    size_t threads;
    size_t allocations_until_fault, reports_until_cancel; /* 0: never */
    bool keep_results;                                    /* As inputs of later calls. */
    bool armed;
    size_t largest_request, largest_allowed;
    struct caller_block *blocks;
    const char *complaint;
} api_caller;

typedef struct call_outcome {
    ncorr_status status;
    uint64_t digest;       /* Of the results of a success. */
    const char *complaint; /* The rule of the API that the call broke, or NULL. */
} call_outcome;

void open_caller(api_caller *caller, size_t threads);
void close_caller(api_caller *caller);
call_outcome perform(api_caller *caller, const api_call *call);

/* Bytes from `pointer` to the end of the caller's allocation that holds it; 0 if none does. */
size_t bytes_after(const api_caller *caller, const void *pointer);

/* These mix data, or all that the accessors of a handle give, into `digest`. */
void digest_bytes(uint64_t *digest, const void *data, size_t size);
void digest_handle(uint64_t *digest, const api_caller *caller, const char *type,
                   const void *handle);

#endif
