/* The jitter null of a target whose spikes come in clumps, against enumeration and closed forms. */
#include "connections/methods.h"

enum { WINDOW = 8, TRIAL = 30, TRIALS = 2, SOURCES = 16, CLUMPS = 4, SIZE = 3 };

typedef struct small_case {
    int64_t samples[SOURCES + CLUMPS * SIZE]; /* at 1 kHz; the source's, then clump after clump */
    int64_t first, last;
    bool weight, psth;
    double observed;
    double masses[400]; /* of the sums from -200 */
} small_case;

static int score_at(const small_case *c, int64_t sample)
{
    int score = 0;
    for (size_t k = 0; k < SOURCES; k++) {
        const int64_t lag = sample - c->samples[k];
        score += (lag >= c->first && lag <= c->last) -
                 (c->weight && -lag >= c->first && -lag <= c->last);
    }
    return score;
}

/* How readily a spike falls at `sample`. */
static double appeal_of(const small_case *c, int64_t sample)
{
    double appeal = !c->psth;
    for (size_t k = SOURCES; c->psth && k < NCI_COUNT(c->samples); k++)
        appeal += c->samples[k] % 1000 == sample % 1000;
    return appeal;
}

static void enumerate(small_case *c, size_t clump, int score, double chance)
{
    if (clump == CLUMPS) {
        c->masses[200 + score] += chance;
        return;
    }
    const int64_t *own = c->samples + SOURCES + clump * SIZE;
    const int64_t start = own[0] - own[0] % 1000 % WINDOW;
    const int64_t end = NCI_MIN(start + WINDOW, own[0] / 1000 * 1000 + TRIAL - (own[2] - own[0]));
    double total = 0;
    for (int64_t to = start; to < end; to++)
        total += appeal_of(c, to);
    for (int64_t to = start; to < end; to++)
        enumerate(c, clump + 1,
                  score + score_at(c, to) + score_at(c, to + own[1] - own[0]) +
                      score_at(c, to + own[2] - own[0]),
                  chance * appeal_of(c, to) / total);
}

/* Of spikes that each fall alone. */
static double mean_of_singles(const small_case *c)
{
    double mean = 0;
    for (size_t k = SOURCES; k < NCI_COUNT(c->samples); k++) {
        const int64_t start = c->samples[k] - c->samples[k] % 1000 % WINDOW;
        double total = 0, sum = 0;
        for (int64_t to = start; to < start + WINDOW && to % 1000 < TRIAL; to++) {
            total += appeal_of(c, to);
            sum += appeal_of(c, to) * score_at(c, to);
        }
        mean += sum / total;
    }
    return mean;
}

/* Two clumps a trial, each of three spikes within one bin of each other, and 12 bins apart or more.
 */
static small_case draw_case(uint64_t seed)
{
    nci_random random = nci_random_stream(seed, 0);
    small_case c = {.weight = seed % 2, .psth = seed % 4 < 2};
    c.first = c.weight ? 1 : (int64_t)nci_random_below(&random, 5) - 2;
    c.last = c.first + (int64_t)nci_random_below(&random, 4);
    for (size_t k = 0; k < SOURCES; k++)
        c.samples[k] =
            (int64_t)(1000 * nci_random_below(&random, TRIALS) + nci_random_below(&random, TRIAL));
    for (size_t clump = 0; clump < CLUMPS; clump++) {
        int64_t *own = c.samples + SOURCES + clump * SIZE;
        own[0] = (int64_t)(clump / 2 * 1000 + (clump % 2 ? 21 : 0) + nci_random_below(&random, 8));
        own[1] = own[0] + (int64_t)nci_random_below(&random, 2);
        own[2] = own[0] + 1;
        for (size_t k = 0; k < SIZE; k++)
            c.observed += score_at(&c, own[k]);
    }
    return c;
}

TEST(small_clumps_equal_full_enumeration)
{
    for (uint64_t seed = 0; seed < 120; seed++) {
        small_case c = draw_case(seed);
        enumerate(&c, 0, 0, 1);
        double mean = 0, at_least = 0, at_most = 0;
        for (int value = -200; value < 200; value++)
            mean += value * c.masses[200 + value];
        const double shift = c.psth ? mean_of_singles(&c) - mean : 0;
        const double whole = floor(shift + 1e-9), part = fmax(shift - whole, 0);
        for (int value = -200; value < 200; value++)
            for (int up = 0; up < 2; up++) {
                const double mass = c.masses[200 + value] * (up ? part : 1 - part);
                at_least += value + whole + up >= c.observed ? mass : 0;
                at_most += value + whole + up <= c.observed ? mass : 0;
            }

        int64_t units[NCI_COUNT(c.samples)];
        for (size_t k = 0; k < NCI_COUNT(units); k++)
            units[k] = k >= SOURCES;
        ncorr_jitter_test_options options;
        ncorr_jitter_test_options_init(&options, sizeof options);
        options.jitter_window = WINDOW / 1000.0;
        options.first_lag = (double)c.first / 1000;
        options.last_lag = (double)c.last / 1000;
        options.range = 0;
        options.clump_gap = 0.002;
        options.statistic = c.weight;
        options.jitter = c.psth ? NCORR_JITTER_PSTH : NCORR_JITTER_INTERVAL;
        ncorr_connections *found = NULL;
        assert_ok(ncorr_connections_by_jitter(
            context, spikes_from_samples(c.samples, units, NCI_COUNT(units), 1000),
            periodic_trials(TRIALS, 1, TRIAL / 1000.0, 1), &options, &found));
        const ncorr_table *tests = ncorr_connections_tests(keep(found));
        assert_near(first_number(tests, "observed"), c.observed, 0);
        assert_near(first_number(tests, "expected"), mean + shift, 1e-9);
        if (at_least > 1e-9 && at_most > 1e-9) {
            assert_near(first_number(tests, "p_greater"), at_least, 1e-9);
            assert_near(first_number(tests, "p_less"), at_most, 1e-9);
        }
    }
}

TEST(a_spike_that_is_there_twice_is_evidence_once)
{
    trains all = poisson_trains(1, 2, 8, 200);
    make_refractory(&all.units[1], 0.026);
    add_synapse(&all, &all.units[0], &all.units[1], 0.01, 0.003, 0);
    make_refractory(&all.units[1], 0.026);
    const ncorr_table *once = ncorr_connections_tests(connect_by(JITTER, sampled(&all), NULL, 0));
    add_synapse(&all, &all.units[1], &all.units[1], 1, 0, 0);
    const ncorr_table *twice = ncorr_connections_tests(connect_by(JITTER, sampled(&all), NULL, 0));
    assert_near(first_number(twice, "observed"), 2 * first_number(once, "observed"), 0);
    assert_near(first_number(twice, "z"), first_number(once, "z"), 1e-9);
    assert_near(first_number(twice, "p_greater") / first_number(once, "p_greater"), 1, 1e-6);
}

TEST(poisson_targets_have_no_clumps)
{
    const trains all = poisson_trains(2, 2, 30, 100);
    ncorr_jitter_test_options options;
    ncorr_jitter_test_options_init(&options, sizeof options);
    options.clump_gap = 0;
    ncorr_connections *alone = NULL;
    assert_ok(ncorr_connections_by_jitter(context, sampled(&all), NULL, &options, &alone));
    assert_all_near(ncorr_table_numbers(
                        ncorr_connections_tests(connect_by(JITTER, sampled(&all), NULL, 0)), "z"),
                    ncorr_table_numbers(ncorr_connections_tests(keep(alone)), "z"), 2, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(small_clumps_equal_full_enumeration),
        LISTED(a_spike_that_is_there_twice_is_evidence_once),
        LISTED(poisson_targets_have_no_clumps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
