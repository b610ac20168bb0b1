#include "connections/exact_sum.h"

#include <math.h>
#include <string.h>

/* Masses below the first are dropped, which leaves tails above the second good to 1e-8. */
#define NEGLIGIBLE 1e-15
#define SMALL_TAIL 1e-4

enum { PADDING = NCI_CONVOLUTION_PADDING, LEAF = 16, MAX_DEPTH = 66 };

/* Part of the sum: the masses of the values from `lowest`. */
typedef struct partial {
    double *masses;
    size_t length;
    size_t lowest;
    size_t weight; /* values before any were dropped */
} partial;

/* Partial sums of falling weight, whose masses follow each other in memory. */
typedef struct stack {
    const nci_convolution_kernels *kernels;
    partial parts[MAX_DEPTH];
    size_t depth;
    double *top;
    double *padded;
    double *product;
    double log_scale; /* of the tilted terms, which were each divided by their total */
} stack;

static void merge_top(stack *state)
{
    const partial *b = &state->parts[--state->depth];
    partial *a = &state->parts[state->depth - 1];
    memcpy(state->padded, a->masses, a->length * sizeof(double));
    memset(state->padded + a->length, 0, PADDING * sizeof(double));
    state->kernels->convolve(state->padded, a->length, b->masses, b->length, state->product);
    size_t first = 0, end = a->length + b->length - 1;
    while (state->product[first] < NEGLIGIBLE)
        first++;
    while (state->product[end - 1] < NEGLIGIBLE)
        end--;
    *a = (partial){a->masses, end - first, a->lowest + b->lowest + first, a->weight + b->weight};
    memcpy(a->masses, state->product + first, a->length * sizeof(double));
    state->top = a->masses + a->length;
}

/* Takes the `length` masses at the top. */
static void push(stack *state, size_t length)
{
    state->parts[state->depth++] = (partial){state->top, length, 0, length - 1};
    state->top += length;
    while (state->depth > 1 &&
           2 * state->parts[state->depth - 1].weight > state->parts[state->depth - 2].weight)
        merge_top(state);
}

/* The chance of 1 after tilting, and the logarithm of the term's total. */
static double tilt_chance(double chance, double tilt, double *log_total)
{
    const double zero = (1 - chance) * exp(-fmax(tilt, 0)), one = chance * exp(fmin(tilt, 0));
    *log_total = log(zero + one) + fmax(tilt, 0);
    return one / (zero + one);
}

static void push_chances(stack *state, const double *chances, size_t count, double tilt)
{
    /* Whole leaves have a fixed size, so their loops unroll; a chance of 0 changes nothing. */
    double padded[LEAF] = {0}, masses[LEAF + 1] = {1};
    memcpy(padded, chances, count * sizeof *chances);
    for (size_t k = 0; tilt != 0 && k < count; k++) {
        double log_total = 0;
        padded[k] = tilt_chance(chances[k], tilt, &log_total);
        state->log_scale += log_total;
    }
#pragma GCC unroll 16
    for (size_t k = 0; k < LEAF; k++) {
#pragma GCC unroll 16
        for (size_t value = k + 1; value > 0; value--)
            masses[value] = masses[value] * (1 - padded[k]) + masses[value - 1] * padded[k];
        masses[0] *= 1 - padded[k];
    }
    memcpy(state->top, masses, (count + 1) * sizeof *masses);
    push(state, count + 1);
}

/* Writes the tilted masses, which sum to 1, and returns the logarithm of their total before that.
 */
static double tilt_masses(const double *masses, size_t width, double tilt, double *tilted)
{
    const double largest = fmax(tilt * (double)(width - 1), 0);
    double total = 0;
    for (size_t value = 0; value < width; value++)
        total += tilted[value] = masses[value] * exp(tilt * (double)value - largest);
    for (size_t value = 0; value < width; value++)
        tilted[value] /= total;
    return log(total) + largest;
}

static partial convolve_all(const nci_exact_sum *sum, double tilt, double *log_scale)
{
    const size_t third = NCI_EXACT_SUM_WORK(2 * sum->chance_count + sum->mass_count) / 3;
    stack state = {.kernels = sum->kernels,
                   .top = sum->work,
                   .padded = sum->work + third + PADDING,
                   .product = sum->work + 2 * third};
    memset(state.padded - PADDING, 0, PADDING * sizeof(double));
    const double *masses = sum->masses;
    for (size_t k = 0; k < sum->wide_count; masses += sum->widths[k++]) {
        if (tilt == 0)
            memcpy(state.top, masses, sum->widths[k] * sizeof *masses);
        else
            state.log_scale += tilt_masses(masses, sum->widths[k], tilt, state.top);
        push(&state, sum->widths[k]);
    }
    for (size_t k = 0; k < sum->chance_count; k += LEAF)
        push_chances(&state, sum->chances + k, NCI_MIN(sum->chance_count - k, LEAF), tilt);
    while (state.depth > 1)
        merge_top(&state);
    *log_scale = state.log_scale;
    return state.parts[0];
}

static void tilted_moments(const nci_exact_sum *sum, double tilt, double *mean, double *variance)
{
    *mean = *variance = 0;
    const double odds = exp(tilt);
    for (size_t k = 0; k < sum->chance_count; k++) {
        const double one = sum->chances[k] * odds, chance = one / (1 - sum->chances[k] + one);
        *mean += chance;
        *variance += chance * (1 - chance);
    }
    const double *masses = sum->masses;
    for (size_t k = 0; k < sum->wide_count; masses += sum->widths[k++]) {
        (void)tilt_masses(masses, sum->widths[k], tilt, sum->work);
        double first = 0, second = 0;
        for (size_t value = 1; value < sum->widths[k]; value++) {
            first += (double)value * sum->work[value];
            second += (double)(value * value) * sum->work[value];
        }
        *mean += first;
        *variance += second - first * first;
    }
}

/* Any tilt gives the exact tail; one that brings the mean near the observed value keeps it precise.
 */
static double find_tilt(const nci_exact_sum *sum, double observed)
{
    double low = -100, high = 100, tilt = 0;
    for (int step = 0; step < 200; step++) {
        double mean = 0, variance = 0;
        tilted_moments(sum, tilt, &mean, &variance);
        const double miss = observed - mean;
        if (miss * miss < 0.01 + 0.25 * variance)
            break;
        *(miss > 0 ? &low : &high) = tilt;
        tilt += fmax(-2, fmin(2, miss / variance));
        if (!(tilt > low && tilt < high))
            tilt = (low + high) / 2;
    }
    return tilt;
}

/* The masses from `observed` up or down, each with its tilt against `observed` undone. */
static double sum_tail(partial whole, size_t observed, bool upper, double tilt)
{
    double tail = 0;
    for (size_t k = 0; k < whole.length; k++) {
        const double beyond = (double)(whole.lowest + k) - (double)observed;
        if (upper ? beyond >= 0 : beyond <= 0)
            tail += tilt == 0 ? whole.masses[k] : whole.masses[k] * exp(-tilt * beyond);
    }
    return tail;
}

nci_tails nci_exact_tails(const nci_exact_sum *sum, size_t observed)
{
    if (sum->chance_count + sum->wide_count == 0)
        return (nci_tails){1, 1};
    double log_scale = 0;
    const partial plain = convolve_all(sum, 0, &log_scale);
    nci_tails tails = {fmin(sum_tail(plain, observed, true, 0), 1),
                       fmin(sum_tail(plain, observed, false, 0), 1)};
    const bool upper = tails.at_least < tails.at_most;
    double *small = upper ? &tails.at_least : &tails.at_most;
    if (*small < SMALL_TAIL) {
        const double tilt = find_tilt(sum, (double)observed);
        const partial tilted = convolve_all(sum, tilt, &log_scale);
        *small = sum_tail(tilted, observed, upper, tilt) * exp(log_scale - tilt * (double)observed);
    }
    return tails;
}
