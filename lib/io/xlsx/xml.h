/* Walks an XML document with Expat. Names come without their namespace's prefix. */
#ifndef NCI_IO_XLSX_XML_H
#define NCI_IO_XLSX_XML_H

#include "io/files/file.h"

#ifdef NCI_WITH_ZIP
/* Bytes that grow within the budget. They always end in a terminator that `size` does not count. */
typedef struct nci_buffer {
    nci_pool *pool;
    char *data;
    size_t size;
    size_t capacity;
} nci_buffer;

/* Makes room for `size` more, so that adding them does not move the bytes. */
ncorr_status nci_buffer_reserve(ncorr_context *ctx, nci_buffer *buffer, size_t size);
ncorr_status nci_buffer_add(ncorr_context *ctx, nci_buffer *buffer, const void *data, size_t size);

/* All but `open` may be NULL. A failure ends the walk. */
typedef struct nci_xml_visitor {
    ncorr_status (*open)(ncorr_context *ctx, void *data, const char *name, const char **attributes);
    ncorr_status (*text)(ncorr_context *ctx, void *data, nci_bytes part);
    ncorr_status (*close)(ncorr_context *ctx, void *data, const char *name);
} nci_xml_visitor;

ncorr_status nci_xml_walk(ncorr_context *ctx, nci_bytes document, const nci_xml_visitor *visitor,
                          void *data);

/* An attribute's value, or "". */
const char *nci_xml_attribute(const char **attributes, const char *name);
#endif

#endif
