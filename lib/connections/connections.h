/* What every method fills in, and how that becomes the public tables. */
#ifndef NCI_CONNECTIONS_CONNECTIONS_H
#define NCI_CONNECTIONS_CONNECTIONS_H

#include "audit/audit.h"
#include "spikes/controls.h"

#include <neurocorr/connections.h>

enum { NCI_MAX_OWN_COLUMNS = 9, NCI_TESTS_A_TASK = 4096 };

/* The outcome of a check that not every test gets. */
enum { NCI_UNCHECKED, NCI_NO, NCI_YES };

static inline int8_t nci_answer_of(bool yes)
{
    return yes ? NCI_YES : NCI_NO;
}

typedef struct nci_test {
    uint32_t source; /* unit indices */
    uint32_t target;
    int8_t sign;
    bool eligible; /* false if the method rules it out as an edge, whatever its p */
    bool doubtful; /* its q is 1, so it is an edge only where the false discovery rate is ignored */
    bool flagged;
    bool screened; /* out: it has no more than its units, and a p of 1 */
    int8_t direct; /* these three are answers, from shared_input/check.h */
    int8_t both_halves;
    int8_t implausible;
    float shared_part;
    float spread; /* the SD of the effect's lags, if the method measures it; else 0 */
    double lag;
    double strength;
    double z;
    double p;
    double own[NCI_MAX_OWN_COLUMNS];
} nci_test;

typedef struct nci_own_column {
    const char *name;
    bool whole;
} nci_own_column;

typedef struct nci_method {
    nci_own_column columns[NCI_MAX_OWN_COLUMNS]; /* up to the first without a name */
    double bin_width;
    double min_z; /* an edge has sign x z above this; -INFINITY for no such rule */
    double fdr;
    ncorr_fdr_method fdr_method;
    bool by_ordered_pair;   /* one test for each */
    double screening_level; /* 0 for a method that makes every test */

    /* For the check of its edges. Times are in seconds. */
    bool claims_synapses;   /* so what fails that check is no edge */
    double histogram_bin;   /* of lag histograms that resolve its effects */
    double longest_lag;     /* of an effect */
    double least_spread;    /* the SD of the lags of the narrowest effect that it seeks */
    double baseline_spread; /* the SD over which its baseline averages; 0 if that adapts */
    size_t fit_reach;       /* bins to each side of its fits; 0 if it has none */
} nci_method;

/*
 * Those fields for a test on a plan's jittered trains, of ranges of `bins` up to the lag
 * `last_bin`. Binning and jitter each blur by two uniform delays, which have a variance of 1/12 of
 * their square.
 */
#define NCI_CHECK_OF_JITTER(plan, last_bin, bins)                                  \
    .histogram_bin = 0.4 * nci_plan_bin_width(plan),                               \
    .longest_lag = (last_bin)*nci_plan_bin_width(plan),                            \
    .least_spread = sqrt(((bins) * (bins) + 2) / 12.0) * nci_plan_bin_width(plan), \
    .baseline_spread = (double)(plan)->timeline.window_bins * nci_plan_bin_width(plan) / sqrt(6)

struct ncorr_connections {
    nci_pool pool;
    const ncorr_table *units;
    const ncorr_table *tests;
    const ncorr_table *edges;
    const ncorr_table *set_aside;
    const ncorr_table *counts;
    const ncorr_table *verdict;
    bool by_ordered_pair;
    double bin_width;
    size_t test_count; /* with a p, also those that were screened out */
    double screening_level;
    size_t *edge_slots; /* each edge's place in the method's array of tests */

    /* Of the flank test: each edge's correlogram from source to target, within the peak lag. */
    double *shapes;
    size_t shape_length;

    ncorr_array *fits;        /* of the model-averaging test */
    ncorr_array *predictions; /* NULL if the budget has no room for them */
    bool claims_synapses;
};

/* Checks the options that every method has. */
ncorr_status nci_connections_check(ncorr_context *ctx, double fdr, int32_t fdr_method);

/* Whether this many tests and the tables made from them fit. */
ncorr_status nci_tests_check_budget(ncorr_context *ctx, size_t count);

/* Tests from a unit to itself, with a p of NaN. Those that stay so are in no table. */
ncorr_status nci_tests_allocate(ncorr_context *ctx, nci_pool *pool, size_t count, nci_test **tests);

/* The slot of an ordered pair of different units, by ascending source and target. */
static inline size_t nci_ordered_slot(size_t units, size_t source, size_t target)
{
    return source * (units - 1) + target - (target > source);
}

static inline size_t nci_unordered_slot(size_t a, size_t b)
{
    return NCI_MAX(a, b) * (NCI_MAX(a, b) - 1) / 2 + NCI_MIN(a, b);
}

typedef enum nci_purpose {
    NCI_TO_REPORT,
    NCI_TO_COUNT_EDGES, /* as in a control: the table of tests is NULL */
    NCI_TO_COMPARE_Z    /* edges are not checked */
} nci_purpose;

/* What a method tests: a recording, a block of its units, or a control of either. */
typedef struct nci_subject {
    nci_analysed_time time;
    const nci_analysed_time *whole; /* the recording, if this is a block of it; else NULL */
    nci_pair_set pairs;             /* to test; they take in all of the units */
    nci_flagged_pairs flagged;      /* can be no edge */
    nci_purpose purpose;
    bool screens; /* only edges are wanted, as in connections/screening.h */
} nci_subject;

/* Everything but the verdict. Also sets the checks of the tests. */
ncorr_status nci_connections_create(ncorr_context *ctx, const nci_subject *subject,
                                    const nci_method *method, nci_test *tests, size_t count,
                                    ncorr_connections **out);

static inline bool nci_subject_has(const nci_subject *subject, size_t source, size_t target)
{
    const int64_t *ids = subject->time.spikes->unit_ids;
    return nci_pair_set_has(subject->pairs, ids[source], ids[target]);
}

typedef struct nci_study {
    ncorr_status (*test)(ncorr_context *ctx, const nci_subject *subject, const void *settings,
                         ncorr_connections **out);
    const void *settings;
    uint64_t controls;
    uint64_t seed;
    bool audit;
    bool edges_only;
    nci_pair_set pairs; /* as the caller gave them */

    /* For a method on binned trains, in seconds; else 0. */
    double bin_width;
    double widest_bin; /* at which it still works, should the spike times be coarse */
} nci_study;

/* From a method's options, of which it borrows the lists of ids. */
#define NCI_STUDY_OF(method, method_settings, options) \
    ((nci_study){.test = (method),                     \
                 .settings = (method_settings),        \
                 .controls = (options).controls,       \
                 .seed = (options).seed,               \
                 .audit = (options).audit != 0,        \
                 .pairs = NCI_PAIR_SET_OF(options)})

/* The share of `edges`, by a sample, that fade without the spikes within `moments`. */
ncorr_status nci_share_from_moments(ncorr_context *ctx, const nci_subject *subject,
                                    const nci_study *study, nci_intervals moments,
                                    const ncorr_table *edges, double *share);

/* What the verdict weighs beside the edges themselves. */
typedef struct nci_evidence {
    nci_controls controls;
    double control_edges; /* in all of them */
    double control_peaks;
    nci_faults faults;
    double moment_share;
} nci_evidence;

ncorr_status nci_connections_judge(ncorr_context *ctx, const nci_evidence *evidence,
                                   ncorr_connections *result);

/* Tests the recording and its controls, and gives the verdict. */
ncorr_status nci_connections_study(ncorr_context *ctx, const ncorr_spikes *spikes,
                                   const ncorr_trials *trials, const nci_study *study,
                                   ncorr_connections **out);

#endif
