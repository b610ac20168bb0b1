#include "io/xlsx/xml.h"

#ifdef NCI_WITH_ZIP
#include <expat.h>

/* Expat keeps every open element and the whole of a tag, outside our budget. */
enum { MAX_DEPTH = 64, STEP = 1 << 16, MAX_TAG_BYTES = 1 << 20, STEPS_A_REPORT = 64 };

ncorr_status nci_buffer_reserve(ncorr_context *ctx, nci_buffer *buffer, size_t size)
{
    if (buffer->size + size >= buffer->capacity) {
        const size_t capacity = 2 * (buffer->size + size) + 64;
        char *grown = NULL;
        NCI_TRY(nci_check_read_budget(ctx, 1.5 * (double)capacity));
        NCI_ALLOC_RAW(ctx, buffer->pool, grown, capacity);
        if (buffer->size > 0)
            memcpy(grown, buffer->data, buffer->size);
        nci_release(buffer->pool, buffer->data);
        buffer->data = grown;
        buffer->capacity = capacity;
    }
    return NCORR_OK;
}

ncorr_status nci_buffer_add(ncorr_context *ctx, nci_buffer *buffer, const void *data, size_t size)
{
    NCI_TRY(nci_buffer_reserve(ctx, buffer, size));
    memcpy(buffer->data + buffer->size, data, size);
    buffer->size += size;
    buffer->data[buffer->size] = '\0';
    return NCORR_OK;
}

typedef struct walk {
    ncorr_context *ctx;
    const nci_xml_visitor *visitor;
    void *data;
    XML_Parser parser;
    ncorr_status status;
    int depth;
    size_t silent_bytes; /* since the last event */
} walk;

static const char *local_name(const char *name)
{
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *nci_xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes != NULL; attributes += 2)
        if (strcmp(local_name(*attributes), name) == 0)
            return attributes[1];
    return "";
}

static void note(walk *self, ncorr_status status)
{
    self->silent_bytes = 0;
    self->status = status;
    if (status != NCORR_OK)
        (void)XML_StopParser(self->parser, XML_FALSE);
}

static void on_open(void *data, const char *name, const char **attributes)
{
    walk *self = data;
    if (self->status == NCORR_OK && ++self->depth > MAX_DEPTH)
        note(self, NCI_BAD_FORMAT(self->ctx, "its XML nests deeper than the limit of %d levels",
                                  MAX_DEPTH));
    if (self->status == NCORR_OK)
        note(self, self->visitor->open(self->ctx, self->data, local_name(name), attributes));
}

static void on_text(void *data, const char *text, int size)
{
    walk *self = data;
    if (self->status == NCORR_OK && self->visitor->text != NULL)
        note(self, self->visitor->text(self->ctx, self->data, (nci_bytes){text, (size_t)size}));
}

static void on_close(void *data, const char *name)
{
    walk *self = data;
    self->depth--;
    if (self->status == NCORR_OK && self->visitor->close != NULL)
        note(self, self->visitor->close(self->ctx, self->data, local_name(name)));
}

/* The standard forbids these, and their entities could expand without bound. */
static void on_doctype(void *data, const char *name, const char *system, const char *public,
                       int subset)
{
    (void)name, (void)system, (void)public, (void)subset;
    walk *self = data;
    note(self,
         NCI_BAD_FORMAT(self->ctx, "its XML declares a document type, which no workbook may"));
}

static void free_parser(const XML_Parser *parser)
{
    XML_ParserFree(*parser);
}

ncorr_status nci_xml_walk(ncorr_context *ctx, nci_bytes document, const nci_xml_visitor *visitor,
                          void *data)
{
    __attribute__((cleanup(free_parser))) XML_Parser parser = XML_ParserCreate(NULL);
    if (parser == NULL)
        return NCI_FAIL(ctx, NCORR_ERROR_MEMORY, "out of memory in Expat");
    walk self = {.ctx = ctx, .visitor = visitor, .data = data, .parser = parser};
    XML_SetUserData(parser, &self);
    XML_SetElementHandler(parser, on_open, on_close);
    XML_SetCharacterDataHandler(parser, on_text);
    XML_SetStartDoctypeDeclHandler(parser, on_doctype);
    for (size_t done = 0; done <= document.size; done += STEP) {
        const size_t size = NCI_MIN(document.size - done, STEP);
        self.silent_bytes += size;
        if (XML_Parse(parser, document.data + done, (int)size, size < STEP) != XML_STATUS_OK)
            return self.status != NCORR_OK
                       ? self.status
                       : NCI_BAD_FORMAT(ctx, "its XML is damaged (%s); save the workbook again",
                                        XML_ErrorString(XML_GetErrorCode(parser)));
        if (self.silent_bytes > MAX_TAG_BYTES)
            return NCI_BAD_FORMAT(ctx, "its XML has a tag longer than the limit of %d bytes",
                                  MAX_TAG_BYTES);
        if (done / STEP % STEPS_A_REPORT == STEPS_A_REPORT - 1)
            NCI_TRY(nci_progress(ctx, "parsing", (double)done / (double)document.size));
    }
    return NCORR_OK;
}
#endif
