#include "core/array.h"

ncorr_status nci_array_create(ncorr_context *ctx, const size_t *shape, size_t rank,
                              ncorr_array **out)
{
    size_t length = 1;
    for (size_t axis = 0; axis < rank; axis++)
        length = nci_times(length, shape[axis]);
    NCI_TRY(nci_check_budget(ctx, (double)length * sizeof(double), "the array",
                             "ask for less at a time or raise the budget"));
    NCI_AUTO ncorr_array *array = NULL;
    NCI_NEW_HANDLE(ctx, array);
    array->rank = rank;
    array->length = length;
    NCI_ALLOC_COPY(ctx, &array->pool, array->shape, shape, rank);
    NCI_ALLOC(ctx, &array->pool, array->values, length);
    *out = nci_take(&array);
    return NCORR_OK;
}

ncorr_status nci_array_create_in(ncorr_context *ctx, nci_pool *pool, const size_t *shape,
                                 size_t rank, ncorr_array **out)
{
    NCI_TRY(nci_array_create(ctx, shape, rank, out));
    nci_pool_adopt(pool, *out);
    return NCORR_OK;
}

size_t ncorr_array_rank(const ncorr_array *array)
{
    return array ? array->rank : 0;
}

const size_t *ncorr_array_shape(const ncorr_array *array)
{
    return array ? array->shape : NULL;
}

size_t ncorr_array_length(const ncorr_array *array)
{
    return array ? array->length : 0;
}

const double *ncorr_array_values(const ncorr_array *array)
{
    return array ? array->values : NULL;
}

void ncorr_array_free(ncorr_array *array)
{
    nci_handle_free(array);
}
