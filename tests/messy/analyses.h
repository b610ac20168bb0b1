/* Runs any analysis on a messy recording, and gives its result by the recording's own units. */
#ifndef TESTS_MESSY_ANALYSES_H
#define TESTS_MESSY_ANALYSES_H

#include "messy/recording.h"

typedef enum analysis {
    BY_JITTER,
    BY_FLANK,
    BY_SYNAPSE,
    BY_GLM,
    COMPARISON,
    FINDING_MODULES, /* Up to here they draw conclusions, which can be false. */
    CORRELOGRAMS,
    COUPLING,
    RESPONSES,
    AUDIT,
    ANALYSES
} analysis;

extern const char *const analysis_names[ANALYSES];

typedef struct outcome {
    const char *refusal; /* the error, or NULL */
    size_t findings;     /* edges, changed pairs, or 1 for modules that repeat */
    size_t shared;       /* those that are marked as shared input, or as a rhythm */
    bool trusted;

    /* All that must not change, NaN where it is absent. The first `of_pairs` hold for a block. */
    double *values;
    size_t count;
    size_t of_pairs;

    const ncorr_table *tests; /* of a method; for modules, their units */
    const ncorr_table *edges;
} outcome;

/* With `block`, the analyses that can take one test only pairs of the first four units. */
outcome analyse(analysis which, const messy_data *data, bool block);

enum { BLOCK_UNITS = 4 };

#endif
