/* Finds a workbook's parts, and the sheet that is meant. */
#include "io/files/archive.h"
#include "io/xlsx/cells.h"
#include "io/xlsx/xlsx.h"

#ifdef NCI_WITH_ZIP
#define WORKBOOK "xl/workbook.xml"

enum { MAX_SHEETS = 256 };

typedef struct worksheet {
    const char *name;
    const char *relation;
    const char *part; /* NULL for a chart */
    bool hidden;
} worksheet;

typedef struct workbook {
    nci_pool *pool;
    nci_zip *zip;
    size_t count;
    worksheet sheets[MAX_SHEETS];
    const char *strings_part;
    const char *styles_part;
    nci_cell_lookups lookups;
} workbook;

static ncorr_status note_worksheet(ncorr_context *ctx, void *data, const char *name,
                                   const char **attributes)
{
    workbook *book = data;
    /* Extensions repeat the element workbookPr without this attribute. */
    if (strpbrk(nci_xml_attribute(attributes, "date1904"), "1t") != NULL)
        book->lookups.dates_from_1904 = true;
    if (strpbrk(nci_xml_attribute(attributes, "fullCalcOnLoad"), "1t") != NULL)
        book->lookups.awaits_calculation = true;
    if (strcmp(name, "sheet") != 0)
        return NCORR_OK;
    if (book->count == MAX_SHEETS)
        return NCI_BAD_FORMAT(ctx, "it has more than the limit of %d sheets; remove some",
                              MAX_SHEETS);
    worksheet *sheet = &book->sheets[book->count++];
    sheet->hidden = strstr(nci_xml_attribute(attributes, "state"), "idden") != NULL;
    NCI_ASSIGN_OR_RETURN(sheet->name,
                         nci_print(ctx, book->pool, "%s", nci_xml_attribute(attributes, "name")));
    NCI_ASSIGN_OR_RETURN(sheet->relation,
                         nci_print(ctx, book->pool, "%s", nci_xml_attribute(attributes, "id")));
    return NCORR_OK;
}

static ncorr_status note_part(ncorr_context *ctx, void *data, const char *name,
                              const char **attributes)
{
    workbook *book = data;
    const char *type = nci_xml_attribute(attributes, "Type"),
               *target = nci_xml_attribute(attributes, "Target");
    const char **part = nci_ends_with(type, "/sharedStrings") ? &book->strings_part
                        : nci_ends_with(type, "/styles")      ? &book->styles_part
                                                              : NULL;
    for (size_t k = 0; k < book->count && nci_ends_with(type, "/worksheet"); k++)
        if (strcmp(book->sheets[k].relation, nci_xml_attribute(attributes, "Id")) == 0)
            part = &book->sheets[k].part;
    if (strcmp(name, "Relationship") == 0 && part != NULL && *part == NULL)
        NCI_ASSIGN_OR_RETURN(*part, nci_print(ctx, book->pool, "%s%s", *target == '/' ? "" : "xl/",
                                              target + (*target == '/')));
    return NCORR_OK;
}

static ncorr_status open_workbook(ncorr_context *ctx, workbook *book)
{
    NCI_SCRATCH(scratch, ctx);
    const char *relations = "xl/_rels/workbook.xml.rels";
    nci_bytes xml;
    if (!nci_zip_has(book->zip, WORKBOOK))
        return NCI_BAD_FORMAT(ctx, "it is a ZIP archive but no XLSX workbook; unpack it, or save "
                                   "the table as XLSX or CSV");
    NCI_TRY(nci_zip_read(ctx, &scratch, book->zip, WORKBOOK, &xml));
    NCI_TRY_IN(ctx, WORKBOOK,
               nci_xml_walk(ctx, xml, &(nci_xml_visitor){.open = note_worksheet}, book));
    NCI_TRY(nci_zip_read(ctx, &scratch, book->zip, relations, &xml));
    NCI_TRY_IN(ctx, relations, nci_xml_walk(ctx, xml, &(nci_xml_visitor){.open = note_part}, book));
    if (book->strings_part != NULL && nci_zip_has(book->zip, book->strings_part)) {
        NCI_TRY(nci_zip_read(ctx, &scratch, book->zip, book->strings_part, &xml));
        NCI_TRY_IN(ctx, book->strings_part, nci_xlsx_parse_strings(ctx, xml, &book->lookups));
    }
    if (book->styles_part != NULL) {
        NCI_TRY(nci_zip_read(ctx, &scratch, book->zip, book->styles_part, &xml));
        NCI_TRY_IN(ctx, book->styles_part, nci_xlsx_parse_styles(ctx, xml, &book->lookups));
    }
    return NCORR_OK;
}

static ncorr_status convert(ncorr_context *ctx, nci_pool *pool, const workbook *book,
                            const worksheet *sheet, nci_xlsx_sheet *out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_bytes xml;
    NCI_TRY(nci_zip_read(ctx, &scratch, book->zip, sheet->part, &xml));
    NCI_TRY_IN(ctx, sheet->name, nci_xlsx_parse_worksheet(ctx, pool, xml, &book->lookups, out));
    return NCORR_OK;
}

/* Formulas matter only on the sheet that is read. */
static ncorr_status accept_sheet(ncorr_context *ctx, const char *name, nci_xlsx_sheet sheet,
                                 nci_bytes *out)
{
    *out = sheet.csv;
    return sheet.uncomputed_row == 0
               ? NCORR_OK
               : NCI_BAD_FORMAT(ctx,
                                "%s: row %zu has a formula whose value was never computed; open "
                                "the workbook in a spreadsheet program and save it",
                                name, sheet.uncomputed_row);
}

static ncorr_status test_header(ncorr_context *ctx, nci_bytes text, const nci_header_test *header,
                                bool *fits)
{
    NCI_SCRATCH(scratch, ctx);
    nci_csv csv;
    const ncorr_status status =
        header->fits ? nci_csv_open(ctx, &scratch, text, header, &csv) : NCORR_ERROR_FORMAT;
    *fits = status == NCORR_OK && csv.header_fits;
    return status == NCORR_ERROR_FORMAT ? NCORR_OK : status;
}

/* The one visible sheet whose header fits, or else the one that has values. */
static ncorr_status choose_by_content(ncorr_context *ctx, nci_pool *pool, const workbook *book,
                                      const nci_table_wish *wish, nci_bytes *out)
{
    struct {
        size_t count;
        nci_xlsx_sheet sheet;
        nci_listing names;
    } found[2] = {0}; /* without and with a fitting header */
    for (const worksheet *sheet = book->sheets; sheet < book->sheets + book->count; sheet++) {
        nci_xlsx_sheet converted = {0};
        bool fits = false;
        if (sheet->part != NULL && !sheet->hidden)
            NCI_TRY(convert(ctx, pool, book, sheet, &converted));
        if (converted.csv.size == 0 && converted.uncomputed_row == 0)
            continue;
        NCI_TRY(test_header(ctx, converted.csv, &wish->header, &fits));
        found[fits].count++;
        found[fits].sheet = converted;
        nci_listing_add(&found[fits].names, nci_bytes_of(sheet->name));
    }
    const bool any_fits = found[true].count > 0;
    if (found[any_fits].count == 0)
        return NCI_BAD_FORMAT(ctx, "it is empty; give a workbook with a table");
    if (found[any_fits].count > 1)
        return NCI_BAD_FORMAT(
            ctx, "it is not clear which sheet holds the table; %s%s: %s",
            wish->usual_worksheet ? "rename the right one to " : "keep only one of",
            wish->usual_worksheet ? wish->usual_worksheet : "", found[any_fits].names.text);
    return accept_sheet(ctx, found[any_fits].names.text, found[any_fits].sheet, out);
}

ncorr_status nci_xlsx_to_csv(ncorr_context *ctx, nci_pool *pool, nci_bytes archive,
                             const nci_table_wish *wish, nci_bytes *out)
{
    NCI_SCRATCH(scratch, ctx);
    NCI_ZIP(zip);
    workbook book = {.pool = &scratch,
                     .zip = &zip,
                     .lookups = {.strings.pool = &scratch,
                                 .string_starts.pool = &scratch,
                                 .looks.pool = &scratch}};
    nci_listing present = {""};
    NCI_TRY(nci_zip_open(ctx, archive, &zip));
    NCI_TRY(open_workbook(ctx, &book));
    for (const worksheet *sheet = book.sheets; sheet < book.sheets + book.count; sheet++) {
        nci_listing_add(&present, nci_bytes_of(sheet->name));
        const bool wanted = wish->worksheet ? strcmp(sheet->name, wish->worksheet) == 0
                                            : wish->usual_worksheet && !sheet->hidden &&
                                                  nci_equals_folded(nci_bytes_of(sheet->name),
                                                                    wish->usual_worksheet);
        if (wanted && sheet->part != NULL) {
            nci_xlsx_sheet converted;
            NCI_TRY(convert(ctx, pool, &book, sheet, &converted));
            return accept_sheet(ctx, sheet->name, converted, out);
        }
    }
    if (wish->worksheet != NULL)
        return NCI_BAD_FORMAT(ctx, "it has no sheet '%s'; name one of: %s", wish->worksheet,
                              present.text);
    return choose_by_content(ctx, pool, &book, wish, out);
}
#endif
