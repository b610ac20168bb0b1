/* What units can share without being connected: a rhythm, the mains, and a detector. */
#include "support/trains.h"

#include "numeric/draw.h"

/* Seconds between the samples of a shared rate. */
#define STEP 0.0002

/* A phase whose period wanders by 15% from cycle to cycle. */
typedef struct oscillator {
    double frequency;
    double cycles; /* done of the current one */
    double period;
} oscillator;

static double next_cosine(oscillator *wave, nci_random *random)
{
    if (wave->period == 0 || (wave->cycles += STEP / wave->period) >= 1) {
        wave->cycles -= floor(wave->cycles);
        wave->period = exp(0.15 * nci_random_normal(random)) / wave->frequency;
    }
    return cos(2 * M_PI * wave->cycles);
}

/* One a second, with an envelope of SD 10 ms. */
static void fill_ripples(double *rates, size_t count, nci_random *random)
{
    const size_t reach = (size_t)(0.04 / STEP);
    for (size_t event = 0; (double)event < (double)count * STEP; event++) {
        double *centre = rates + reach + nci_random_below(random, count - 2 * reach);
        oscillator wave = {.frequency = 200, .cycles = nci_random_uniform(random)};
        for (int64_t k = -(int64_t)reach; k < (int64_t)reach; k++)
            centre[k] +=
                5 * exp(2 * next_cosine(&wave, random) - 0.5 * pow((double)k * STEP / 0.01, 2)) /
                2.28;
    }
    for (size_t k = 0; k < count; k++)
        rates[k]++;
}

static void fill_up_and_down(double *rates, size_t count, nci_random *random)
{
    for (size_t k = 0; k < count;) {
        const double up = nci_draw_between(random, 0.3, 0.8),
                     down = nci_draw_between(random, 0.15, 0.35);
        for (size_t since = 0; (double)since * STEP < up + down && k < count; since++)
            rates[k++] =
                (double)since * STEP < up ? 1 + 2 * exp(-(double)since * STEP / 0.03) : 0.02;
    }
}

void impose_rhythm(trains *all, rhythm kind)
{
    const double longest_delays[RHYTHMS] = {0.002, 0.006, 0.125, 0.02};
    const size_t count = (size_t)(all->duration / STEP);
    double *summed = NEW(double, count + 1);
    oscillator wave = {.frequency = kind == GAMMA ? 55 : 8};
    if (kind == RIPPLES)
        fill_ripples(summed + 1, count, &all->random);
    else if (kind == UP_AND_DOWN)
        fill_up_and_down(summed + 1, count, &all->random);
    for (size_t k = 1; k <= count; k++)
        summed[k] =
            summed[k - 1] + (kind == GAMMA || kind == THETA
                                 ? exp((kind == GAMMA ? 0.8 : 1) * next_cosine(&wave, &all->random))
                                 : summed[k]);
    for (train *unit = all->units; unit < all->units + all->count; unit++) {
        const double delay = nci_draw_between(&all->random, 0, longest_delays[kind]);
        for (double *time = unit->times; time < unit->times + unit->count; time++) {
            const double wanted = fmod(*time / all->duration, 1) * summed[count];
            size_t low = 0;
            for (size_t high = count; high - low > 1;)
                *(summed[(low + high) / 2] <= wanted ? &low : &high) = (low + high) / 2;
            const double within = (wanted - summed[low]) / (summed[low + 1] - summed[low]);
            *time = fmod(((double)low + within) * STEP + delay, all->duration);
        }
    }
}

void add_hum(trains *all, train *unit, double hertz, double rate)
{
    const double phase = nci_random_uniform(&all->random);
    for (size_t cycle = 0; (double)(cycle + 2) / hertz < all->duration; cycle++) {
        const double cycles = (double)cycle + phase + 0.5 * (1 + sin(0.06 * (double)cycle / hertz));
        if (nci_draw_bernoulli(&all->random, rate / hertz))
            add_spike(unit, fabs(cycles / hertz + 0.00015 * nci_random_normal(&all->random)));
    }
}

void impose_dead_time(train *units, size_t count, double seconds)
{
    size_t *next = NEW(size_t, count), *kept = NEW(size_t, count);
    for (size_t unit = 0; unit < count; unit++)
        sort_train(&units[unit]);
    for (double last = -INFINITY;;) {
        size_t first = count;
        for (size_t unit = 0; unit < count; unit++)
            if (next[unit] < units[unit].count &&
                (first == count || units[unit].times[next[unit]] < units[first].times[next[first]]))
                first = unit;
        if (first == count)
            break;
        const double time = units[first].times[next[first]++];
        if (time - last >= seconds)
            last = units[first].times[kept[first]++] = time;
    }
    for (size_t unit = 0; unit < count; unit++)
        units[unit].count = kept[unit];
}
