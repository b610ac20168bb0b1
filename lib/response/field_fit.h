/* Two estimates of where a receptive field lies. Parallel tasks may use them. */
#ifndef NCI_RESPONSE_FIELD_FIT_H
#define NCI_RESPONSE_FIELD_FIT_H

#include <stddef.h>

enum { NCI_X, NCI_Y };

/* Ascending positions along both axes. A map has a row for each y, and may have NaN. */
typedef struct nci_grid {
    size_t counts[2];
    double *positions[2];
} nci_grid;

/* Doubles of working memory that either function needs. */
size_t nci_field_room(const nci_grid *grid);

/* Sets x, y, sd_x, sd_y, amplitude and R squared, or leaves them alone if there is no fit. */
void nci_field_gaussian(const nci_grid *grid, const double *map, double threshold, double *room,
                        double fit[6]);

/* Sets x and y, or leaves them alone if the map is flat or nowhere above 0. */
void nci_field_mixture(const nci_grid *grid, const double *map, double sd, double *room,
                       double centre[2]);

#endif
