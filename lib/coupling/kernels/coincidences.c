#include "coupling/coincidences.h"

#include "core/adders.h"

enum { PLANES = NCI_STRIP_BIN_BITS, VECTORS = NCI_STRIP_BYTES / NCI_VECTOR_BYTES, AT_ONCE = 16 };

/* Plane p holds bit p of every count. */
static void add_planes(const nci_bit_vector *planes, size_t count, double *counts)
{
    for (size_t plane = 0; plane < PLANES; plane++)
        for (size_t word = 0; word < NCI_VECTOR_BYTES / 8; word++)
            for (uint64_t bits = planes[plane][word]; bits != 0; bits &= bits - 1) {
                const size_t other = 64 * word + (size_t)__builtin_ctzll(bits);
                if (other < count)
                    counts[other] += (double)(1 << plane);
            }
}

static void add(const uint8_t *strip, size_t start, nci_row row, size_t count, double *counts)
{
    const size_t vectors = nci_divide_up(count, (size_t)8 * NCI_VECTOR_BYTES);
    nci_bit_vector planes[VECTORS][PLANES] = {{{0}}};
    for (size_t first = 0; first < row.count; first += AT_ONCE) {
        uint32_t lines[AT_ONCE];
        for (size_t k = 0; k < AT_ONCE; k++)
            lines[k] =
                NCI_STRIP_BYTES *
                (first + k < row.count ? row.bin[first + k] - (uint32_t)start : NCI_STRIP_BINS);
        for (size_t v = 0; v < vectors; v++) {
            const uint8_t *part = strip + v * NCI_VECTOR_BYTES;
            const nci_bit_vector eights = nci_add_eight(planes[v], part, lines);
            const nci_bit_vector carry =
                nci_add_two(planes[v] + 3, eights, nci_add_eight(planes[v], part, lines + 8));
            (void)nci_add_carry(planes[v], 4, PLANES, carry);
        }
    }
    for (size_t v = 0, first = 0; v < vectors; v++, first += (size_t)8 * NCI_VECTOR_BYTES)
        add_planes(planes[v], count - first, counts + first);
}

const nci_coincidence_kernels NCI_KERNELS(nci_coincidences) = {add};
