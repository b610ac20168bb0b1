/* Draws the trials and spike times of a messy recording. */
#include "messy/recording.h"

#include "numeric/draw.h"

#define SAMPLE_RATE 30000.0

/* Each part has its own stream, so that a tidy copy keeps the units and synapses. */
enum { PLAN_STREAM = 1, TRIAL_STREAM, UNIT_STREAM, PLANTING_STREAM, TIME_STREAM };

static const char *const mess_names[MESSES] = {"trials",
                                               "unequal trials",
                                               "aborted trials",
                                               "overlapping trials",
                                               "unobserved trials",
                                               "uneven conditions",
                                               "sharp locking",
                                               "own observed time",
                                               "shared gaps",
                                               "shared drift",
                                               "coarse clock",
                                               "far origin",
                                               "bursts",
                                               "doubled spikes",
                                               "sparse units",
                                               "odd ids",
                                               "named units",
                                               "merged probes",
                                               "shared rhythm",
                                               "mains hum",
                                               "dead time"};

messy_plan draw_plan(uint64_t seed, planting planted)
{
    nci_random random = nci_random_stream(seed, PLAN_STREAM);
    messy_plan plan = {.seed = seed, .planted = planted, .seconds = 400};
    for (mess kind = 0; kind < MESSES; kind++) {
        const double chance = kind == TRIALS                                    ? 0.7
                              : kind == SHARP_LOCKING || kind == UNEQUAL_TRIALS ? 0.5
                              : kind == COARSE_CLOCK || kind >= SHARED_RHYTHM   ? 0.2
                                                                                : 0.3;
        const bool possible = kind == TRIALS || kind > SHARP_LOCKING || has_mess(plan, TRIALS);
        plan.messes |= (uint32_t)(nci_draw_bernoulli(&random, chance) && possible) << kind;
    }
    return plan;
}

const char *plan_text(messy_plan plan)
{
    const char *text = text_of("seed %llu", (unsigned long long)plan.seed), *separator = ": ";
    for (mess kind = 0; kind < MESSES; kind++)
        if (has_mess(plan, kind)) {
            text = text_of("%s%s%s", text, separator, mess_names[kind]);
            separator = ", ";
        }
    return text;
}

static double on_a_sample(double seconds)
{
    return round(seconds * SAMPLE_RATE) / SAMPLE_RATE;
}

static int64_t draw_condition(messy_plan plan, uint64_t conditions, nci_random *random)
{
    if (!has_mess(plan, UNEVEN_CONDITIONS))
        return (int64_t)nci_random_below(random, conditions);
    /* Zipf's law: half of the trials are of one condition, and many conditions occur once. */
    return (int64_t)(1 / (nci_random_uniform(random) + 1e-4));
}

/* Returns the length of a whole trial. Listed trials go on after the recording if unobserved. */
static double draw_trials(messy_recording *recording)
{
    const messy_plan plan = recording->plan;
    nci_random random = nci_random_stream(plan.seed, TRIAL_STREAM);
    const double length = (double[]){0.3, 0.5, 1, 2}[nci_random_below(&random, 4)];
    const uint64_t conditions = 1 + nci_random_below(&random, 8);
    const bool by_window = nci_draw_bernoulli(&random, 0.5),
               paced = nci_draw_bernoulli(&random, 0.5);
    const double end = plan.seconds + (has_mess(plan, UNOBSERVED_TRIALS) ? 20 : -2 * length);
    recording->trials = NEW(messy_trial, (size_t)(end / (0.1 * length)));
    for (double start = length; start < end;) {
        double own = length;
        if (has_mess(plan, UNEQUAL_TRIALS))
            own *= nci_draw_between(&random, 0.25, 1);
        if (has_mess(plan, ABORTED_TRIALS) && nci_draw_bernoulli(&random, 0.03))
            own = nci_draw_between(&random, 0.02, 0.06);
        const bool observed =
            start + 2 * length < plan.seconds &&
            !(has_mess(plan, UNOBSERVED_TRIALS) && nci_draw_bernoulli(&random, 0.3));
        const double beyond = has_mess(plan, OVERLAPPING_TRIALS) && !by_window ? 0.4 * length : 0;
        recording->trials[recording->trial_count++] =
            (messy_trial){start, on_a_sample(start + own + beyond),
                          draw_condition(plan, conditions, &random), observed};
        start =
            on_a_sample(start + own + length * (paced ? 0.2 : nci_draw_between(&random, 0.1, 0.5)));
    }
    if (has_mess(plan, OVERLAPPING_TRIALS) && by_window) {
        recording->window[0] = -0.2 * length;
        recording->window[1] = 1.2 * length;
    }
    return length;
}

/* The shared gain, from 0 to 1. */
static double drift_at(messy_plan plan, double time)
{
    return has_mess(plan, SHARED_DRIFT) ? 0.6 + 0.4 * sin(time / 40 + (double)plan.seed) : 1;
}

static void add_own_spikes(messy_recording *recording, train *unit, double rate)
{
    nci_random *random = &recording->all.random;
    const double peak = rate * (has_mess(recording->plan, SHARED_DRIFT) ? 1 / 0.6 : 1);
    for (double time = 0;
         (time += nci_random_exponential(random) / peak) < recording->all.duration;)
        if (nci_draw_bernoulli(random, drift_at(recording->plan, time)))
            add_spike(unit, time);
}

/* One spike a trial at the unit's own latency, as sharp as a synapse, if the trial lasts. */
static void add_responses(messy_recording *recording, train *unit, double latency)
{
    nci_random *random = &recording->all.random;
    for (const messy_trial *trial = recording->trials;
         trial < recording->trials + recording->trial_count; trial++) {
        const double time = trial->start + latency + 0.0005 * nci_random_normal(random);
        const double chance =
            (0.8 - 0.2 * (double)(trial->condition % 3)) * drift_at(recording->plan, time);
        if (nci_draw_bernoulli(random, chance) && time < fmin(trial->stop, recording->all.duration))
            add_spike(unit, time);
    }
}

static void add_repeats(nci_random *random, train *unit, double chance, double from, double to)
{
    /* Spikes that are added can be followed in turn. */
    for (size_t k = 0; k < unit->count; k++)
        if (nci_draw_bernoulli(random, chance))
            add_spike(unit, unit->times[k] + nci_draw_between(random, from, to));
}

static void plant(messy_recording *recording)
{
    nci_random random = nci_random_stream(recording->plan.seed, PLANTING_STREAM);
    train *units = recording->all.units;
    for (size_t k = 0; recording->plan.planted == SYNAPSES && k < PLANTED_SYNAPSES; k++) {
        const double chance = nci_draw_between(&random, 0.04, 0.12);
        add_synapse(&recording->all, &units[2 * k], &units[2 * k + 1], chance,
                    nci_draw_between(&random, 0.0015, 0.004), 0.0003);
    }
    if (recording->plan.planted != MODULES)
        return;
    const size_t count = recording->all.count;
    const size_t members =
        nci_draw_bernoulli(&random, 0.3) ? count : 10 + nci_random_below(&random, count - 10);
    recording->drivers = 4 + nci_random_below(&random, members - 7);
    recording->driven = members - recording->drivers;
    double *strengths = NEW(double, members);
    for (size_t unit = 0; unit < members; unit++)
        strengths[unit] = nci_draw_between(&random, 0.7, 1.3);
    /* Many drivers share out what a few would give, or the targets' rates would soar. */
    const double chance = 0.25 / sqrt((double)recording->drivers);
    for (size_t a = 0; a < recording->drivers; a++)
        for (size_t b = recording->drivers; b < members; b++)
            add_synapse(&recording->all, &units[a], &units[b], chance * strengths[a] * strengths[b],
                        nci_draw_between(&random, 0.003, 0.008), 0.001);
}

/* Three clusters with hum, and four units on a detector with a long dead time. */
static void add_faulty_units(messy_recording *recording)
{
    trains *all = &recording->all;
    const double hertz = recording->plan.seed % 2 ? 50 : 60;
    for (size_t k = 0; has_mess(recording->plan, MAINS_HUM) && k < 3; k++) {
        train *unit = add_unit(all);
        add_own_spikes(recording, unit, 4);
        add_hum(all, unit, hertz, nci_draw_between(&all->random, 1, 6));
    }
    if (!has_mess(recording->plan, DEAD_TIME))
        return;
    for (size_t k = 0; k < 4; k++)
        add_own_spikes(recording, add_unit(all), nci_draw_between(&all->random, 5, 20));
    impose_dead_time(all->units + all->count - 4, 4, nci_draw_between(&all->random, 0.0015, 0.003));
}

static void draw_units(messy_recording *recording, double trial_length)
{
    const messy_plan plan = recording->plan;
    nci_random random = nci_random_stream(plan.seed, UNIT_STREAM), *own = &recording->all.random;
    const size_t count = (plan.planted == MODULES ? 20 : 10) + nci_random_below(&random, 8);
    const double onset = trial_length * nci_draw_between(&random, 0.05, 0.7);
    for (size_t k = 0; k < count; k++)
        add_own_spikes(recording, add_unit(&recording->all), nci_draw_log_normal(&random, 10, 0.5));
    if (has_mess(plan, SHARED_RHYTHM))
        impose_rhythm(&recording->all, (rhythm)nci_random_below(own, RHYTHMS));
    for (size_t k = 0; k < count; k++) {
        train *unit = &recording->all.units[k];
        const double latency = onset + nci_draw_between(&random, 0, 0.012);
        if (has_mess(plan, SHARP_LOCKING))
            add_responses(recording, unit, latency);
        if (has_mess(plan, BURSTS) && k % 3 != 2)
            add_repeats(own, unit, nci_draw_between(own, 0.1, 0.5), 0.003, 0.005);
    }
    plant(recording);
    for (size_t k = 1; has_mess(plan, DOUBLED_SPIKES) && k < count; k += 4)
        add_repeats(own, &recording->all.units[k], 0.3, 0, 0.00015);
    add_faulty_units(recording);
    const size_t few[] = {0, 1, 3, 20};
    for (size_t k = 0; has_mess(plan, SPARSE_UNITS) && k < NCI_COUNT(few); k++)
        add_clumps(&recording->all, add_unit(&recording->all), few[k], 1 + k % 2 * 3, 0.004);
}

static void draw_time(messy_recording *recording)
{
    const messy_plan plan = recording->plan;
    nci_random random = nci_random_stream(plan.seed, TIME_STREAM);
    recording->observed = test_memory(recording->all.count, sizeof *recording->observed);
    for (size_t unit = 0; unit < recording->all.count; unit++) {
        const bool own = has_mess(plan, OWN_OBSERVED_TIME) && nci_draw_bernoulli(&random, 0.6);
        recording->observed[unit][0] =
            own * round(plan.seconds * nci_draw_between(&random, 0, 0.3));
        recording->observed[unit][1] =
            plan.seconds - own * round(plan.seconds * nci_draw_between(&random, 0, 0.3));
    }
    /* Nothing tells the library of these gaps. */
    for (uint64_t k = 1 + nci_random_below(&random, 2); has_mess(plan, SHARED_GAPS) && k > 0; k--) {
        const double start =
            plan.seconds * (0.4 * (double)k + nci_draw_between(&random, -0.2, -0.1));
        remove_between(&recording->all, start,
                       start + plan.seconds * nci_draw_between(&random, 0.03, 0.15));
    }
    if (!has_mess(plan, COARSE_CLOCK))
        return;
    const double usual_rates[] = {200, 500, 1000, 1500, 2000, 10000, 24414.0625};
    recording->step = 1 / (nci_draw_bernoulli(&random, 0.5)
                               ? usual_rates[nci_random_below(&random, NCI_COUNT(usual_rates))]
                               : 200 * pow(100, nci_random_uniform(&random)));
}

messy_recording draw_recording(messy_plan plan)
{
    messy_recording recording = {
        .plan = plan, .all = poisson_trains(plan.seed, 0, 0, plan.seconds), .window = {NAN, NAN}};
    draw_units(&recording, has_mess(plan, TRIALS) ? draw_trials(&recording) : 0);
    draw_time(&recording);
    return recording;
}
