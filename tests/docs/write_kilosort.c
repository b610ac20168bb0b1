/*
 * Writes a Kilosort folder into the working directory. Units 0 to 3 lead units 4 to 7 by 3 ms, 8 to
 * 11 are independent, 12 is labelled as noise and 13 fires too seldom to be analysed.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { RATE = 30000, STEP = 30, STEPS = 200000, LAG = 3 * STEP, UNITS = 14, HEADER = 118 };
enum { LEADERS = 4, NOISE = 12, SPARSE = 13, CAPACITY = 100000 };

static int64_t times[CAPACITY], clusters[CAPACITY];
static size_t count;

static int one_in(uint64_t odds)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (state >> 33) % odds == 0;
}

static void add_spike(int64_t time, int64_t unit)
{
    if (count == CAPACITY)
        exit(EXIT_FAILURE);
    times[count] = time;
    clusters[count++] = unit;
}

static FILE *create(const char *name)
{
    FILE *file = fopen(name, "wb");
    if (file == NULL)
        exit(EXIT_FAILURE);
    return file;
}

static int write_npy(const char *name, const int64_t *values)
{
    char header[HEADER];
    snprintf(header, sizeof header, "{'descr': '<i8', 'fortran_order': False, 'shape': (%zu,), }",
             count);
    FILE *file = create(name);
    fprintf(file, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER, 0, HEADER - 1, header);
    fwrite(values, sizeof *values, count, file);
    return fclose(file);
}

int main(void)
{
    for (int64_t step = 0; step < STEPS; step++)
        for (int64_t unit = 0; unit < UNITS; unit++) {
            if (!one_in(unit == SPARSE ? 2000 : 100))
                continue;
            add_spike(step * STEP, unit);
            for (int64_t follower = LEADERS; unit < LEADERS && follower < 2 * LEADERS; follower++)
                if (one_in(8))
                    add_spike(step * STEP + LAG, follower);
        }
    FILE *params = create("params.py"), *labels = create("cluster_group.tsv");
    fprintf(params, "sample_rate = %d\n", RATE);
    fprintf(labels, "cluster_id\tgroup\n");
    for (int unit = 0; unit < UNITS; unit++)
        fprintf(labels, "%d\t%s\n", unit, unit == NOISE ? "noise" : "good");
    return fclose(params) || fclose(labels) || write_npy("spike_times.npy", times) ||
           write_npy("spike_clusters.npy", clusters);
}
