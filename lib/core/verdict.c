#include "core/verdict.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void nci_sentence_add(nci_sentence *sentence, const char *format, ...)
{
    const size_t used = strlen(sentence->text);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(sentence->text + used, sizeof sentence->text - used, format, arguments);
    va_end(arguments);
}

static ncorr_status add_finding(ncorr_context *ctx, ncorr_table *table, nci_finding finding)
{
    if (finding.text != NULL)
        return ncorr_table_set_texts(ctx, table, finding.name, &finding.text, 1);
    if (finding.whole)
        return ncorr_table_set_integers(ctx, table, finding.name,
                                        &(int64_t){(int64_t)finding.number}, 1);
    return ncorr_table_set_numbers(ctx, table, finding.name, &finding.number, 1);
}

ncorr_status nci_findings_tabulate(ncorr_context *ctx, const nci_finding *findings, size_t count,
                                   ncorr_table **out)
{
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(ncorr_table_create(ctx, 1, &table));
    for (size_t k = 0; k < count; k++)
        NCI_TRY(add_finding(ctx, table, findings[k]));
    *out = nci_take(&table);
    return NCORR_OK;
}

ncorr_status nci_verdict_create(ncorr_context *ctx, nci_pool *pool, nci_judgement judgement,
                                const nci_finding *findings, size_t count, const ncorr_table **out)
{
    const nci_finding first[] = {{"trusted", judgement.trusted, .whole = true},
                                 {"text", .text = judgement.text}};
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(nci_findings_tabulate(ctx, first, NCI_COUNT(first), &table));
    for (size_t k = 0; k < count; k++)
        NCI_TRY(add_finding(ctx, table, findings[k]));
    NCI_TRY(add_finding(ctx, table, (nci_finding){"checked", judgement.checked, .whole = true}));
    *out = table;
    nci_pool_adopt(pool, nci_take(&table));
    return NCORR_OK;
}
