/* Sums a method's edges up, and says whether they can be trusted. */
#include "core/verdict.h"
#include "connections/connections.h"

/* The controls' edges, as a share of the recording's, that make these doubtful. */
#define REAL_SHARE 0.1

/* The same for the edges that rest on a few moments, of which there must be several. */
#define MOMENT_SHARE (1 / 3.0)
enum { SEVERAL = 3 };

typedef struct summary {
    double edges;
    double peaks;
    double shared; /* among the edges, or set aside as such */
    double unchecked;
    double in_both_halves;
    double implausible; /* and set aside as such */
    double flagged;
    double mixed_sources;
} summary;

static double count_equal(const ncorr_table *table, const char *column, double wanted)
{
    const double *values = ncorr_table_numbers(table, column);
    double count = 0;
    for (size_t row = 0; row < table->rows; row++)
        count += values[row] == wanted;
    return count;
}

/* A neuron either excites or inhibits (Dale's principle). Edges come in order of their source. */
static double count_mixed_sources(const ncorr_table *edges)
{
    const int64_t *sources = ncorr_table_integers(edges, "source");
    const int64_t *signs = ncorr_table_integers(edges, "sign");
    const double *direct = ncorr_table_numbers(edges, "direct");
    const double *lags = ncorr_table_numbers(edges, "lag");
    double count = 0;
    for (size_t row = 0; row < edges->rows;) {
        bool has[2] = {false, false};
        for (const int64_t source = sources[row]; row < edges->rows && sources[row] == source;
             row++)
            has[signs[row] > 0] |= direct[row] != 0 && lags[row] > 0;
        count += has[0] && has[1];
    }
    return count;
}

static summary summarise(const ncorr_connections *result)
{
    const ncorr_table *edges = result->edges, *aside = result->set_aside;
    summary found = {.edges = (double)edges->rows,
                     .peaks = count_equal(edges, "sign", 1),
                     .shared = count_equal(edges, "direct", 0),
                     .in_both_halves = count_equal(edges, "both_halves", 1),
                     .mixed_sources = count_mixed_sources(edges)};
    found.unchecked = found.edges - found.shared - count_equal(edges, "direct", 1);
    /* Each is counted for the first reason that it has. */
    for (size_t row = 0; row < aside->rows; row++)
        if (ncorr_table_integers(aside, "flagged")[row])
            found.flagged++;
        else if (ncorr_table_numbers(aside, "implausible")[row] == 1)
            found.implausible++;
        else
            found.shared++;
    return found;
}

static const char *doubt_of(const nci_evidence *evidence, double edges)
{
    /* One edge in all the controls is within what the false discovery rate allows. */
    if (edges > 0 && evidence->control_edges > 1 &&
        evidence->control_edges >= REAL_SHARE * edges * (double)evidence->controls.count)
        return "those of controls are all false, so do not trust these";
    if (evidence->moment_share >= MOMENT_SHARE && evidence->moment_share * edges >= SEVERAL)
        return "a few moments in which many units fire cause many of them; if those are "
               "artefacts, leave them out with ncorr_spikes_restrict or --epochs";
    return "";
}

static void describe_checks(const summary *found, bool claims_synapses, nci_sentence *text)
{
    if (found->shared > 0 && claims_synapses)
        nci_sentence_add(text, "; set aside as shared input: %.0f", found->shared);
    else if (found->shared > 0)
        nci_sentence_add(text,
                         "; %s%.0f of them %s shared input, which this method does not tell from a "
                         "synapse (glm looks for synapses)",
                         2 * found->shared > found->edges ? "most are no synapses: " : "",
                         found->shared, found->shared == 1 ? "is" : "are");
    if (found->implausible > 0)
        nci_sentence_add(text, "; set aside as too sharp or too strong for a synapse: %.0f",
                         found->implausible);
    if (found->flagged > 0)
        nci_sentence_add(text, "; set aside as faults of the recording or the sorting: %.0f",
                         found->flagged);
    if (found->unchecked > 0)
        nci_sentence_add(
            text,
            "; %.0f could not be checked for shared input, as too few other units fire with them",
            found->unchecked);
    if (found->mixed_sources > 0)
        nci_sentence_add(text, "; sources that both excite and inhibit, as no neuron does: %.0f",
                         found->mixed_sources);
}

ncorr_status nci_connections_judge(ncorr_context *ctx, const nci_evidence *evidence,
                                   ncorr_connections *result)
{
    const summary found = summarise(result);
    const nci_controls *controls = &evidence->controls;
    const nci_faults *faults = &evidence->faults;
    const double count = controls->count > 0 ? (double)controls->count : NAN;
    nci_sentence text = {0};
    nci_sentence_add(&text, "edges: %.0f, ", found.edges);
    if (controls->count > 0)
        nci_sentence_add(&text, "against %.1f in controls %s", evidence->control_edges / count,
                         nci_controls_kind(controls));
    else
        nci_sentence_add(&text, "not checked against controls");
    const char *doubt = doubt_of(evidence, found.edges);
    if (*doubt)
        nci_warn(ctx, "%s; %s", text.text, doubt);
    doubt = *nci_faults_doubt(faults) ? nci_faults_doubt(faults) : doubt;
    nci_sentence_add(&text, "%s%s", *doubt ? "; " : "", doubt);
    describe_checks(&found, result->claims_synapses, &text);
    const nci_finding findings[] = {{"edges", found.edges, .whole = true},
                                    {"peaks", found.peaks, .whole = true},
                                    {"controls", (double)controls->count, .whole = true},
                                    {"control_edges", .number = evidence->control_edges / count},
                                    {"control_peaks", .number = evidence->control_peaks / count},
                                    {"flagged_pairs", (double)faults->pairs.count, .whole = true},
                                    {"artefact_share", .number = faults->artefact_share},
                                    {"moment_share", .number = evidence->moment_share},
                                    {"bin_width", .number = result->bin_width},
                                    {"shared_edges", found.shared, .whole = true},
                                    {"unchecked_edges", found.unchecked, .whole = true},
                                    {"edges_in_both_halves", found.in_both_halves, .whole = true},
                                    {"set_aside", (double)result->set_aside->rows, .whole = true},
                                    {"mixed_sources", found.mixed_sources, .whole = true},
                                    {"tests", (double)result->test_count, .whole = true},
                                    {"screening_p", .number = result->screening_level}};
    return nci_verdict_create(ctx, &result->pool,
                              (nci_judgement){!*doubt, controls->count > 0, text.text}, findings,
                              NCI_COUNT(findings), &result->verdict);
}
